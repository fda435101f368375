"""From a description to super elements: the cut through the plate, and each defect's mesh."""
