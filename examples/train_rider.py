"""Train one rider for the ocean's three tasks on quick water, with Stable-Baselines3.

    pip install stable-baselines3
    python examples/train_rider.py rider.npz
    surfsph ride --preset ocean --target-vx 2.5 --controller rider.npz

The policy first imitates the controller `surf`, because from nothing PPO hardly learns to steer in half an
hour. PPO then goes on from there. Each episode has its own errors in the model, and gusts, as SPH has.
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
from stable_baselines3.common.callbacks import BaseCallback
from stable_baselines3.common.vec_env import DummyVecEnv, VecMonitor, VecNormalize

from surfsph.envs import Network

ENVIRONMENTS = 32
GAIN = 0.3  # The action that an output of 1 asks for. A rider in balance needs little of the reach.
LEARNING_RATE, PULL = 3e-4, 0.05  # At first. Both fall to a twentieth.
ROUGH = {"gusts": 1.0, "misfit": 0.7, "spread": 1.2, "tf": 7}
TARGETS = (
    *({}, {"target_vx": 2.5}, {"target_swing": 1.5}, {"target_vx": -2.5}, {"target_swing": -1.5}),
    *({"target_vx": 1.2}, {"target_vx": -1.2}, {"target_swing": 0.8, "target_period": 5}),
)


def create_env(number: int, **options: Any) -> Any:
    """Each has a target, a rider and a wave of its own."""
    random = np.random.default_rng(number)
    options["rider_mass"] = random.choice([65, 70, 75, 80, 85])
    options["wave_height"] = random.choice([1.9, 2.0, 2.0, 2.1, 2.2])
    target = TARGETS[number % len(TARGETS)]
    return gymnasium.make("surfsph/Ocean-v0", water="quick", **target, **ROUGH, **options)


def demonstrations(seed: int, steps: int = 3000) -> tuple[np.ndarray, np.ndarray]:
    """What `surf` saw, and what it did. The last half second before a wipeout is no example."""
    pairs = []
    for number in range(ENVIRONMENTS):
        env = create_env(number, controller="surf")
        action = env.unwrapped.observation_names.index("last_across")
        seen = [env.reset(seed=seed * ENVIRONMENTS + number)[0]]
        for _ in range(steps):
            observation, _, lost, over, _ = env.step(None)
            seen.append(observation)
            if lost or over:
                good = seen[:-25] if lost else seen
                pairs += zip(good, (each[action : action + 2] for each in good[1:]), strict=False)
                seen = [env.reset()[0]]
    observations, actions = map(np.array, zip(*pairs, strict=True))
    return observations, actions


class Whitening:
    """Makes the observations uncorrelated and of one size, since balance lies in their small differences."""

    def __init__(self, observations: np.ndarray) -> None:
        sizes, axes = np.linalg.eigh(np.corrcoef(observations.T))
        self.mean = observations.mean(0)
        self.matrix = (axes / np.sqrt(sizes + 0.01)) @ axes.T / observations.std(0)[:, None]

    def __call__(self, observations: np.ndarray) -> np.ndarray:
        return ((observations - self.mean) @ self.matrix).astype(np.float32)


class Training(gymnasium.Wrapper):
    """The bench as the learner sees it. Its reward has a share for staying up, and a price for jerks."""

    def __init__(self, number: int, whiten: Whitening) -> None:
        super().__init__(env := create_env(number))
        self.action_space = gymnasium.spaces.Box(-1 / GAIN, 1 / GAIN, (2,))
        self.observation_space = gymnasium.spaces.Box(-np.inf, np.inf, env.observation_space.shape)
        names = "last_across", "last_aft", "earlier_across", "earlier_aft", "pitch_rate", "roll"
        self._places, self._whiten = [*map(env.unwrapped.observation_names.index, names)], whiten

    def reset(self, **keywords: Any) -> Any:
        return self._whiten(self.env.reset(**keywords)[0]), {}

    def step(self, action: np.ndarray) -> Any:
        observation, reward, lost, over, info = self.env.step(GAIN * action)
        across, aft, was_across, was_aft, pitching, roll = observation[self._places].tolist()
        price = (across - was_across) ** 2 + (aft - was_aft) ** 2 + 3 * pitching**2
        hopeless = info["distance"] > 1.2 or abs(roll) > 0.7
        return self._whiten(observation), (0.3 + float(reward)) / (1 + price), lost or hopeless, over, {}


def actor_of(model: PPO) -> torch.nn.Module:
    return torch.nn.Sequential(model.policy.mlp_extractor.policy_net, model.policy.action_net)


def imitate(model: PPO, observations: np.ndarray, actions: np.ndarray, steps: int = 6000) -> None:
    seen, done = torch.as_tensor(observations), torch.as_tensor(actions)
    actor = actor_of(model)
    optimiser = torch.optim.AdamW(actor.parameters(), 3e-3, weight_decay=0.05)
    schedule = torch.optim.lr_scheduler.LinearLR(optimiser, 1.0, 0.0, steps)
    for _ in range(steps):
        rows = torch.randint(len(seen), (512,))
        optimiser.zero_grad()
        torch.nn.functional.huber_loss(actor(seen[rows]), done[rows], delta=0.1).backward()
        optimiser.step()
        schedule.step()


class Anchor(BaseCallback):
    """Draws the actor back towards the imitation. PPO sees slow drifts poorly, and would forget them."""

    def __init__(self, model: PPO) -> None:
        super().__init__()
        self._pairs = [(each, each.detach().clone()) for each in actor_of(model).parameters()]

    def _on_rollout_start(self) -> None:
        share = PULL * self.model.policy.optimizer.param_groups[0]["lr"] / LEARNING_RATE
        for now, imitated in self._pairs:
            now.data.lerp_(imitated, share)

    def _on_step(self) -> bool:
        return True


def train(steps: int, seed: int) -> tuple[PPO, Whitening]:
    observations, actions = demonstrations(seed)
    whiten = Whitening(observations)
    envs = DummyVecEnv([functools.partial(Training, number, whiten) for number in range(ENVIRONMENTS)])
    model = PPO(
        "MlpPolicy",
        VecNormalize(VecMonitor(envs), norm_obs=False),
        learning_rate=lambda left: LEARNING_RATE * (0.05 + 0.95 * left),
        n_steps=512,
        batch_size=2048,
        n_epochs=8,
        gae_lambda=0.93,
        policy_kwargs={"net_arch": [64, 64], "log_std_init": -1.6},
        seed=seed,
        device="cpu",
        verbose=1,
    )
    imitate(model, whiten(observations), actions / GAIN)
    # The critic knows nothing yet, and its advice would undo the imitation. So at first it learns alone.
    actor_of(model).requires_grad_(False)
    model.learn(steps // 10, log_interval=10)
    actor_of(model).requires_grad_(True)
    return model.learn(steps - steps // 10, Anchor(model), log_interval=10), whiten


def as_network(model: PPO, whiten: Whitening, command: str, seed: int) -> Network:
    """The whitening goes into the first layer, and GAIN into the last."""
    dense = *model.policy.mlp_extractor.policy_net[::2], model.policy.action_net
    first, middle, last = ((each.weight.detach().numpy().T, each.bias.detach().numpy()) for each in dense)
    weights = whiten.matrix @ first[0]
    layers = (weights, first[1] - whiten.mean @ weights), middle, (GAIN * last[0], GAIN * last[1])
    env = create_env(0).unwrapped
    single = [(weights.astype(np.float32), biases.astype(np.float32)) for weights, biases in layers]
    return Network(single, env.observation_names, env.dt, command, seed)


def main() -> None:
    layout = argparse.RawDescriptionHelpFormatter
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=layout)
    parser.add_argument("output", type=Path, help="the policy's file, which must be new (.npz)")
    parser.add_argument("--steps", type=int, default=2_500_000, help="actions for PPO; 0 only imitates")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    if args.output.suffix != ".npz" or args.output.exists() or not args.output.parent.is_dir():
        parser.error(f"{args.output} must be a new .npz file, in a folder that exists")
    if min(args.steps, args.seed) < 0:
        parser.error("--steps and --seed cannot be negative")
    torch.set_num_threads(1)
    words = f"{shlex.quote(args.output.name)} --steps {args.steps} --seed {args.seed}"
    command = f"python examples/train_rider.py {words}"
    as_network(*train(args.steps, args.seed), command, args.seed).save(args.output)


if __name__ == "__main__":
    main()
