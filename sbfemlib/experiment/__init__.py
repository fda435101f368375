"""What a user describes: the plate, the pulse, the transducers and the defects."""
