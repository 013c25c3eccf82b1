"""Train one rider for the ocean's three tasks on quick water, with Stable-Baselines3.

    pip install stable-baselines3
    python examples/train_rider.py rider.npz
    surfsph ride --preset ocean --target-vx 2.5 --controller rider.npz

The policy first imitates the controller `surf`, because from nothing PPO hardly learns to steer in half an
hour. With --steps, PPO goes on from there; docs/gym.md scores both riders. Each episode has its own errors in
the model, and gusts, as SPH has.
"""

import argparse
import functools
import itertools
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

# These two are the values at the start of training. Both fall to a twentieth by its end.
LEARNING_RATE = 3e-4
PULL = 0.15  # The share of the way back to the imitation that the actor goes before each rollout.

# The disturbances and the length of every episode.
ROUGH = {"gusts": 1.0, "misfit": 0.7, "spread": 1.2, "tf": 7}
TARGETS = (
    {},
    {"target_vx": 2.5},
    {"target_swing": 1.5},
    {"target_vx": -2.5},
    {"target_swing": -1.5},
    {"target_vx": 1.2},
    {"target_vx": -1.2},
    {"target_swing": 0.8, "target_period": 5},
)

STEPS_OF_A_FALL = 25  # The last half second before a wipeout is no example to imitate.
# A training episode ends once the board is this far from its target (m), or has rolled this far (rad).
HOPELESS_DISTANCE = 0.6
HOPELESS_ROLL = 0.7


def create_env(number: int, **options: Any) -> Any:
    """Make the environment of this number, which has a target, a rider and a wave of its own."""
    random = np.random.default_rng(number)
    options["rider_mass"] = random.choice([65, 70, 75, 80, 85])
    options["wave_height"] = random.choice([1.9, 2.0, 2.0, 2.1, 2.2])
    options |= {"wave_period": 8, "sea_depth": 3.2}  # So a higher wave is also a steeper one.
    target = TARGETS[number % len(TARGETS)]
    return gymnasium.make("surfsph/Ocean-v0", water="quick", **target, **ROUGH, **options)


def demonstrations(seed: int, steps: int = 3000) -> tuple[np.ndarray, np.ndarray]:
    """Let the controller `surf` ride each environment. Returns what it saw and what it did, a row a step."""
    observations = []
    actions = []
    for number in range(ENVIRONMENTS):
        env = create_env(number, controller="surf")
        # Each observation holds the action that led to it: last_across, and then last_aft.
        across = env.unwrapped.observation_names.index("last_across")
        observation, _ = env.reset(seed=seed * ENVIRONMENTS + number)
        episode = [observation]
        for _ in range(steps):
            observation, _, wiped_out, timed_out, _ = env.step(None)
            episode.append(observation)
            if wiped_out or timed_out:
                if wiped_out:
                    episode = episode[:-STEPS_OF_A_FALL]
                for before, after in itertools.pairwise(episode):
                    observations.append(before)
                    actions.append(after[across : across + 2])
                observation, _ = env.reset()
                episode = [observation]
    return np.array(observations), np.array(actions)


class Whitening:
    """Makes the observations uncorrelated and of one size, since balance lies in their small differences."""

    def __init__(self, observations: np.ndarray) -> None:
        variances, axes = np.linalg.eigh(np.corrcoef(observations.T))
        self.mean = observations.mean(0)
        self.matrix = (axes / np.sqrt(variances + 0.01)) @ axes.T / observations.std(0)[:, None]

    def __call__(self, observations: np.ndarray) -> np.ndarray:
        return ((observations - self.mean) @ self.matrix).astype(np.float32)


class Training(gymnasium.Wrapper):
    """An environment as the learner sees it. The reward has a share for staying up, and a price for jerks."""

    def __init__(self, number: int, whiten: Whitening) -> None:
        env = create_env(number)
        super().__init__(env)
        self.action_space = gymnasium.spaces.Box(-1 / GAIN, 1 / GAIN, (2,))
        self.observation_space = gymnasium.spaces.Box(-np.inf, np.inf, env.observation_space.shape)
        self._names = env.unwrapped.observation_names
        self._whiten = whiten

    def reset(self, **keywords: Any) -> Any:
        observation, _ = self.env.reset(**keywords)
        return self._whiten(observation), {}

    def step(self, action: np.ndarray) -> Any:
        observation, reward, wiped_out, timed_out, info = self.env.step(GAIN * action)
        seen = dict(zip(self._names, observation.tolist(), strict=True))

        jerk_across = seen["last_across"] - seen["earlier_across"]
        jerk_aft = seen["last_aft"] - seen["earlier_aft"]
        price = jerk_across**2 + jerk_aft**2 + 3 * seen["pitch_rate"] ** 2
        shaped_reward = (0.3 + float(reward)) / (1 + price)

        hopeless = info["distance"] > HOPELESS_DISTANCE or abs(seen["roll"]) > HOPELESS_ROLL
        return self._whiten(observation), shaped_reward, wiped_out or hopeless, timed_out, {}


def actor_of(model: PPO) -> torch.nn.Module:
    """The layers of the model that lead from an observation to the mean action."""
    return torch.nn.Sequential(model.policy.mlp_extractor.policy_net, model.policy.action_net)


def imitate(model: PPO, observations: np.ndarray, actions: np.ndarray, steps: int = 6000) -> None:
    """Fit the model's actor to give these actions for these observations."""
    inputs = torch.as_tensor(observations)
    wanted = torch.as_tensor(actions)
    actor = actor_of(model)
    optimiser = torch.optim.AdamW(actor.parameters(), lr=3e-3, weight_decay=0.05)
    schedule = torch.optim.lr_scheduler.LinearLR(optimiser, 1.0, 0.0, steps)
    for _ in range(steps):
        batch = torch.randint(len(inputs), (512,))
        optimiser.zero_grad()
        loss = torch.nn.functional.huber_loss(actor(inputs[batch]), wanted[batch], delta=0.1)
        loss.backward()
        optimiser.step()
        schedule.step()


class Anchor(BaseCallback):
    """Draws the actor back towards the imitation. PPO sees slow drifts poorly, and would forget them."""

    def __init__(self, model: PPO) -> None:
        super().__init__()
        self._parameters = list(actor_of(model).parameters())
        self._imitated = [parameter.detach().clone() for parameter in self._parameters]

    def _on_rollout_start(self) -> None:
        present_rate = self.model.policy.optimizer.param_groups[0]["lr"]
        share = PULL * present_rate / LEARNING_RATE
        for parameter, imitated in zip(self._parameters, self._imitated, strict=True):
            parameter.data.lerp_(imitated, share)

    def _on_step(self) -> bool:
        return True


def learning_rate(share_left: float) -> float:
    """The learning rate when this share of the training is still to come."""
    return LEARNING_RATE * (0.05 + 0.95 * share_left)


def train(steps: int, seed: int) -> tuple[PPO, Whitening]:
    """Imitate `surf`, and then learn by PPO for so many actions. Returns the model and its whitening."""
    observations, actions = demonstrations(seed)
    whiten = Whitening(observations)
    envs = DummyVecEnv([functools.partial(Training, number, whiten) for number in range(ENVIRONMENTS)])
    model = PPO(
        "MlpPolicy",
        VecNormalize(VecMonitor(envs), norm_obs=False),
        learning_rate=learning_rate,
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
    critic_steps = steps // 10
    actor_of(model).requires_grad_(False)
    model.learn(critic_steps, log_interval=10)

    actor_of(model).requires_grad_(True)
    model.learn(steps - critic_steps, callback=Anchor(model), log_interval=10)
    return model, whiten


def weights_and_biases(layer: torch.nn.Linear) -> tuple[np.ndarray, np.ndarray]:
    """The arrays with which a layer's outputs are inputs @ weights + biases."""
    return layer.weight.detach().numpy().T, layer.bias.detach().numpy()


def as_network(model: PPO, whiten: Whitening, command: str, seed: int) -> Network:
    """The trained actor as a Network, which surfsph can run without PyTorch."""
    first, _, middle, _ = model.policy.mlp_extractor.policy_net  # Each is followed by its activation.

    # The whitening goes into the first layer, and GAIN into the last.
    first_weights, first_biases = weights_and_biases(first)
    first_weights = whiten.matrix @ first_weights
    first_biases = first_biases - whiten.mean @ first_weights
    last_weights, last_biases = weights_and_biases(model.policy.action_net)
    layers = [
        (first_weights, first_biases),
        weights_and_biases(middle),
        (GAIN * last_weights, GAIN * last_biases),
    ]

    in_float32 = [(weights.astype(np.float32), biases.astype(np.float32)) for weights, biases in layers]
    env = create_env(0).unwrapped
    return Network(in_float32, env.observation_names, env.dt, command, seed)


def parse_arguments() -> argparse.Namespace:
    layout = argparse.RawDescriptionHelpFormatter
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=layout)
    parser.add_argument("output", type=Path, help="the policy's file, which must be new (.npz)")
    parser.add_argument("--steps", type=int, default=0, help="actions for PPO; 0 only imitates")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    if args.output.suffix != ".npz" or args.output.exists() or not args.output.parent.is_dir():
        parser.error(f"{args.output} must be a new .npz file, in a folder that exists")
    if args.steps < 0 or args.seed < 0:
        parser.error("--steps and --seed cannot be negative")
    return args


def main() -> None:
    args = parse_arguments()
    torch.set_num_threads(1)
    model, whiten = train(args.steps, args.seed)

    # The policy's file records the command that makes it again.
    arguments = f"{shlex.quote(args.output.name)} --steps {args.steps} --seed {args.seed}"
    command = f"python examples/train_rider.py {arguments}"
    network = as_network(model, whiten, command, args.seed)
    network.save(args.output)


if __name__ == "__main__":
    main()
