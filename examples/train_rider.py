"""Train a rider for the ocean's three tasks on quick water, with PPO from Stable-Baselines3.

    pip install stable-baselines3
    python examples/train_rider.py rider.npz        (about 20 minutes on one core)
    surfsph ride --preset ocean --target-vx 2.5 --controller rider.npz

SPH differs from quick water, so each episode has its own errors in the model, and gusts.
"""

import argparse
import functools
import shlex
from pathlib import Path
from typing import Any

import gymnasium
import numpy as np
import torch
from stable_baselines3 import PPO
from stable_baselines3.common.vec_env import DummyVecEnv, VecMonitor, VecNormalize

from surfsph.envs import Network

ENVIRONMENTS = 64
GAIN = 0.2  # The action that an output of 1 asks for. A rider in balance needs little of the reach.
ROUGH = {"gusts": 1.0, "misfit": 1.0, "noise": 0.001, "spread": 2.0}
TARGETS = (
    *({}, {"target_vx": 2.5}, {"target_swing": 1.5}, {"target_vx": -2.5}, {"target_swing": -1.5}),
    *({"target_vx": 1.2}, {"target_vx": -1.2}, {"target_swing": 0.8, "target_period": 5}),
)


class Calm(gymnasium.Wrapper):
    """Training's own reward: the bench's, with a share for staying up, less a price for jerks and for rocking."""

    def __init__(self, env: gymnasium.Env) -> None:
        super().__init__(env)
        self.action_space = gymnasium.spaces.Box(-1 / GAIN, 1 / GAIN, (2,))
        names = env.unwrapped.observation_names
        self._places = [
            names.index(name)
            for name in ("last_across", "last_aft", "earlier_across", "earlier_aft", "pitch_rate")
        ]

    def step(self, action: np.ndarray) -> Any:
        observation, reward, terminated, truncated, info = self.env.step(GAIN * action)
        across, aft, was_across, was_aft, pitching = observation[self._places].tolist()
        price = 3 * ((across - was_across) ** 2 + (aft - was_aft) ** 2) + 5 * pitching**2
        return observation, (0.3 + reward) / (1 + price), terminated, truncated, {}


def create_env(number: int, seed: int) -> gymnasium.Env:
    """Each has a target, a rider and a wave of its own."""
    random = np.random.default_rng([seed, number])
    scene = {
        "rider_mass": random.choice([65, 70, 75, 80, 85]),
        "wave_height": random.choice([1.9, 2.0, 2.0, 2.1, 2.2]),
    }
    return Calm(
        gymnasium.make("surfsph/Ocean-v0", water="quick", **TARGETS[number % len(TARGETS)], **scene, **ROUGH)
    )


def train(steps: int, seed: int) -> PPO:
    envs = DummyVecEnv([functools.partial(create_env, number, seed) for number in range(ENVIRONMENTS)])
    model = PPO(
        "MlpPolicy",
        VecNormalize(VecMonitor(envs), clip_obs=np.inf, gamma=0.99),
        learning_rate=lambda left: 1e-3 * (0.03 + 0.97 * left),
        n_steps=128,
        batch_size=1024,
        n_epochs=6,
        policy_kwargs={"net_arch": {"pi": [64, 64], "vf": [128, 128]}, "log_std_init": -0.7},
        seed=seed,
        device="cpu",
        verbose=1,
    )
    return model.learn(steps, log_interval=20)


def as_network(model: PPO, command: str, seed: int) -> Network:
    """The scaling of the observations goes into the first layer, and GAIN into the last."""
    dense = [each for each in model.policy.mlp_extractor.policy_net if isinstance(each, torch.nn.Linear)]
    layers = [
        [each.weight.detach().numpy().T, each.bias.detach().numpy()]
        for each in (*dense, model.policy.action_net)
    ]
    scaling, env = model.get_vec_normalize_env(), model.get_env().unwrapped.envs[0].unwrapped
    layers[0][0] = layers[0][0] / np.sqrt(scaling.obs_rms.var + scaling.epsilon)[:, None]
    layers[0][1] = layers[0][1] - scaling.obs_rms.mean @ layers[0][0]
    layers[-1] = [GAIN * each for each in layers[-1]]
    halved = [(weights.astype(np.float32), biases.astype(np.float32)) for weights, biases in layers]
    return Network(halved, env.observation_names, env.dt, command, seed)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("output", type=Path, help="the policy's file, which must be new (.npz)")
    parser.add_argument("--steps", type=int, default=4_000_000, help="actions to learn from")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    if args.output.suffix != ".npz" or args.output.exists() or not args.output.parent.is_dir():
        parser.error(f"{args.output} must be a new .npz file, in a folder that exists")
    torch.set_num_threads(1)
    command = f"python examples/train_rider.py {shlex.quote(args.output.name)} --steps {args.steps} --seed {args.seed}"
    as_network(train(args.steps, args.seed), command, args.seed).save(args.output)


if __name__ == "__main__":
    main()
