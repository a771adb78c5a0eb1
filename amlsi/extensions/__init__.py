"""Internal. All that goes beyond STRIPS and a faultless log: one folder for each capability."""
