"""Live plots and charts, drawn with pyqtgraph."""
