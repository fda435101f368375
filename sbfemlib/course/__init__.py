"""What only the notebooks and their authors need. See docs/contributing.md.

A notebook imports `sbfemlib`, `sbfemlib.core` and this folder, and nothing else of ours. The names
below are for its figures and exercises, and the few parts of the library that it takes apart.

The modules serve these notebooks: game 0; modes 2; sketches 2 to 4 and 8; toolbox 3 and 4; waves 0
and 4; echoes 4 and 9; landscapes 5; iterates 6 and 7; tables 7; bench and upload 8. `authoring`
builds and photographs a notebook.
"""

from ..experiment.window import Window
from ..inverse.paper import EnvelopeOperator, line_search, position_from_flight, time_of_flight
from ..mesh.section import Section
from ..show.animation import Film, film
from ..show.controls import Control, button, choice, integer, number, play, slider, text, toggle
from ..show.geometry import compare_defects, defect_edges, draw_elements, element_legend, patches
from ..show.power import draw_shares, prepare_shares
from ..show.style import (
    BLACK,
    BLUE,
    DIVERGING,
    GREEN,
    GREY,
    KHZ,
    MM,
    ORANGE,
    PINK,
    RED,
    SEQUENTIAL,
    SKY,
    US,
    escape,
    figure,
    mode_colour,
    plain,
    table,
    use_style,
)
from ..show.widget import Live, live, live_redraw
from .exercises import check, check_that
