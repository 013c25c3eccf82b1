"""The names of the columns in a ride's log. They are known without building a scene."""

# The columns that every ride's log starts with.
COLUMNS = (
    *("t", "x", "y", "z", "vx", "vy", "vz", "roll", "pitch", "yaw", "theta_target", "ratio"),
    *("fx", "fy", "fz", "n_fluid", "target_z", "target_x", "lean"),
)
TORQUE_COLUMNS = ("tx", "ty", "tz")
