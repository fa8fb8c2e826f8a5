"""The arithmetic of single steps, written out for someone who watches."""
