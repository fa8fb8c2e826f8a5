"""Pictures on the screen, drawn with vispy or, without OpenGL, in software."""
