"""What builds the handouts: the book, the slides, the sliders and the homework.

Nothing here is a command. Run tools/handouts.py.
"""
