"""Heat stored in wall, deposit and lagging: the pipe's response to a heater or to a change of the fluid."""
