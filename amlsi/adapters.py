"""Public. Adapters for Gymnasium's environments, unified-planning's simulators and AMLGym's learner interfaces."""

from dataclasses import dataclass
from importlib.util import find_spec
from types import SimpleNamespace
from typing import Any

from amlsi.api import explore, learn
from amlsi.formats.pddl.signature_files import read_signature
from amlsi.systems.environments import GymnasiumSystem
from amlsi.systems.menus import with_repeats
from amlsi.systems.unified import UnifiedPlanningSystem

__all__ = ["ActiveLearner", "GymnasiumSystem", "PassiveLearner", "UnifiedPlanningSystem"]


class PassiveLearner:
    """AMLGym's `PassiveAlgorithmAdapter`."""

    def learn(self, domain_path: str, trajectory_paths: list[str]) -> str:
        return learn(trajectory_paths, domain_path).pddl


@dataclass
class ActiveLearner:
    """AMLGym's `ActiveAlgorithmAdapter`."""

    input_domain_path: str

    def learn(self, simulator: Any, max_steps: int = 100, seed: int = 123) -> tuple[str, Any]:
        """The domain, and the attempts with the state after each: None for a refusal.

        A trajectory cannot say "reset", so it has the longest walk between two resets, which replays.
        """
        system = UnifiedPlanningSystem(simulator, self.input_domain_path)
        system.actions = with_repeats(read_signature(self.input_domain_path), _in_lower_case(system.objects))
        pddl = explore(system, budget=max_steps, seed=seed).pddl
        walk = max(system.walks, key=len)
        states = [simulator.get_initial_state(), *(state for _, state in walk)]
        actions = [action for action, _ in walk]
        if find_spec("amlgym") is None:
            return pddl, SimpleNamespace(states=states, actions=actions)
        from amlgym.modeling.trajectory import Trajectory

        return pddl, Trajectory(states, actions)


def _in_lower_case(objects: dict[str, str]) -> dict[str, str]:
    return {name.lower(): kind.lower() for name, kind in objects.items()}
