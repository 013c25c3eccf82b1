"""The properties that the δ⁺ equations keep on particles, each with its stride: how many numbers it has.

These names are stored in checkpoints and snapshots.
"""

# Position, velocity, acceleration, mass, smoothing length, density and pressure.
COMMON = dict.fromkeys(("x", "y", "z", "u", "v", "w", "au", "av", "aw", "m", "h", "rho", "p"), 1)

WATER = {
    "arho": 1,  # The rate of change of density.
    "least": 1,  # The eigenvalue λ, from Renormalisation.
    "exposed": 1,  # How many neighbours are at the free surface, from FreeSurface.
    "renorm": 6,  # The tensor L, from Renormalisation.
    "grad_rho": 3,  # The density's gradient, from Renormalisation.
    "normal": 3,  # The raw gradient of λ, from FreeSurface.
    "lopsided": 3,  # How unevenly the neighbours lie, from TensileControl.
    "shift": 3,  # The shifting velocity δu, from Shifting.
}

# What the water's stepper keeps between the stages of a step, by the integrator's name.
STEPPER = {
    "verlet": {"start": 3},
    "rk4": {"start": 7, "total": 7, "phase": 1},
}

# The share of the kernel that water fills, from WaterFill.
SPRAY = {"fill": 1}

# The pressure that a particle had in still water, and what StillBalance finds from it.
STILL_PRESSURE = {"still": 1}
STILL_BALANCE = {"grad_still": 3, "still_sums": 7}

SOLID = {
    "wetness": 1,  # The sum of the kernel over the water, from GhostPressure.
    "mirror": 3,  # The mirrored velocity ũ, from GhostVelocity.
}

# The position in the body's frame, for an array that follows its constant `pose`.
BODY_FRAME = {"bx": 1, "by": 1, "bz": 1}

# The force and torque on a body's particle, and the part of that force that is viscous.
LOAD = {"fx": 1, "fy": 1, "fz": 1, "tx": 1, "ty": 1, "tz": 1, "friction": 3}

# Water beside a hull in contact. HullFace, in face.py, says what each of the first is.
AT_FACE = {
    **dict.fromkeys(("near", "gap", "gap_rate", "facing", "latched", "touch", "wet"), 1),
    **dict.fromkeys(("outward", "lever"), 3),
}
IMAGES = {
    "image_arho": 1,  # These three are the images' sums, from ImageDensity.
    "image_renorm": 6,
    "image_grad": 3,
    "image_acceleration": 3,  # These three are from ImagePressure.
    "image_sums": 4,
    "pushed": 1,
    "image_shift": 3,  # From ImageShift.
}
LOAD_ON_HULL = dict.fromkeys(("fx", "fy", "fz", "tx", "ty", "tz"), 1)

PROBE = {
    "fill": 1,  # The share of the kernel that water fills, from ProbedFlow.
    "blocked": 1,  # The share that bodies take up, from ProbeRoom.
    "flow": 3,  # The water's velocity, from ProbedFlow.
    "push": 3,  # The probe's force on the water, which its owner sets.
}
