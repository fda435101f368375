"""The picture of each result, and `sb.explore`. See docs/interface.md.

plots        which picture each result has. They are in curves, geometry, transducers, signals,
             power, fit, motion and explorer
style, controls, widget, scene, png, animation
             what figures, live figures and films are made of
"""
