from surfsph.control import Controller, Feet


class MyRider(Controller):
    period = 0.005  # seconds between calls of act
    trim = -0.08  # memory: checkpoints keep it

    def act(self, t, board, target):
        self.trim += 0.5 * (board.z - target.z) * self.period
        aim = min(self.trim + 0.8 * (board.z - target.z) + 0.4 * board.vz, -0.05)
        return Feet(ratio=0.5 - 10 * (board.pitch - aim) - 0.5 * board.pitch_rate, theta_target=aim)
