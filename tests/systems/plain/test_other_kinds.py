"""Programs that describe themselves in JSON, Gymnasium's environments, and the bundled examples."""

import subprocess
import sys
from itertools import product
from random import Random

import pytest

import amlsi
from amlsi.adapters import GymnasiumSystem
from amlsi.examples import FOLDER
from amlsi.formats.files import Text
from amlsi.formats.pddl.reader import parse_domain
from amlsi.model.atoms import Action, Atom
from amlsi.model.simulator import Simulator
from tests.support import AMLSI_LEARN, needs_node
from tests.systems.plain.classes import predictions

MOVES = ["left", "down", "right", "up"]
OUTPUTS = ["-o", "d.pddl", "--write-problem", "p.pddl"]


@pytest.fixture
def gymnasium():
    return pytest.importorskip("gymnasium", reason="Gymnasium is not installed")


def foretells(script):
    """Each line of the script is an action, with "+" if the system accepts it and "-" if not."""
    lines = [line.split() for line in script.split(";")]
    return list(predictions([line[1:] for line in lines])) == [line[0] == "+" for line in lines]


@needs_node
def test_a_rest_service_is_learned_through_a_program(run):
    status, _, err = run("explore", "--command", f'node "{FOLDER / "tickets.js"}"', *OUTPUTS)
    assert status == 0
    assert '"tickets-created_at" is left out' in err
    assert foretells(
        """- claim ticket1 a1; + create ticket1; + claim ticket1 a1; - delete ticket1; - resolve ticket1 a2;
        + resolve ticket1 a1; + reopen ticket1; + claim ticket1 a2; - resolve ticket1 a1; + resolve ticket1 a2;
        + delete ticket1; - reopen ticket1"""
    )


@pytest.mark.parametrize(
    ("name", "script"),
    [
        (
            "Buckets",
            """- put photos k1; + create_bucket photos; + put photos k1; - copy photos k1 invoices;
            + create_bucket invoices; + copy photos k1 invoices; - delete_bucket invoices; + delete invoices k1;
            + delete_bucket invoices""",
        ),
        (
            "Users",
            """+ create_user u1; - create_user u1; - join u1 staff; + create_group staff; - leave u1 staff;
            + join u1 staff; + leave u1 staff; + delete_user u1; - join u1 staff""",
        ),
        (
            "Volumes",
            """- attach volume1; + create volume1; - detach volume1; + attach volume1; - delete volume1;
            + detach volume1; + delete volume1; - attach volume1""",
        ),
    ],
    ids=["s3", "iam", "ec2"],
)
def test_a_service_of_aws_is_learned(run, name, script):
    pytest.importorskip("moto", reason="moto is not installed")
    command = [*AMLSI_LEARN, "explore", "--system", f"amlsi.examples.cloud:{name}", *OUTPUTS]
    subprocess.run(command, check=True, capture_output=True)  # moto patches its process for good
    assert foretells(script)


@pytest.mark.parametrize(
    ("description", "reply", "message"),
    [
        ({}, {}, 'it must have "actions" and their "objects"'),
        ({"actions": {"park": ["cars"]}, "objects": {"car": ["c1"]}}, {}, 'no objects are listed for the type "cars"'),
        ({"actions": {"make": []}, "creates": {"mkae": "job"}}, {}, 'unknown action "mkae"'),
        ({"actions": {"make": []}, "creates": {"make": "job"}}, {"ok": True, "state": {}}, '"id" of the new job'),
        ({"actions": {"make": []}, "create": {"make": "job"}}, {}, 'did you mean "creates"'),
        ({"actions": {"go": []}}, {"ok": True}, 'it must have the "state" after the action'),
    ],
)
def test_a_mistake_of_a_program_is_named(tmp_path, description, reply, message):
    replies = {"describe": description, "reset": {"state": {}}, "attempt": reply}
    (program := tmp_path / "program.py").write_text(
        f"import json, sys\nfor line in sys.stdin: print(json.dumps({replies}[json.loads(line)['op']]), flush=True)"
    )
    with pytest.raises(amlsi.BlackBoxError) as error:
        amlsi.explore([sys.executable, str(program)])
    assert message in str(error.value)


def test_frozen_lake_is_learned_cell_by_cell(gymnasium):
    lake, random = gymnasium.make("FrozenLake-v1", is_slippery=False), Random(0)
    result = amlsi.explore(GymnasiumSystem(lake, MOVES), verify=True)
    assert result.data["verdict"] in ("optimal", "consistent")
    simulator = Simulator(parse_domain(Text(result.pddl)), {})
    for _ in range(200):
        state, done = frozenset([Atom("observation", (f"s{lake.reset()[0]}",))]), False
        while not done:
            move = random.randrange(4)
            assert simulator.allows(Action(MOVES[move]), state)
            state, (cell, _, done, *_) = simulator.apply(Action(MOVES[move]), state), lake.step(move)
            assert state == {Atom("observation", (f"s{cell}",)), *[Atom("done")] * done}
        assert not any(simulator.allows(Action(name), state) for name in MOVES)


def test_a_slippery_lake_is_not_called_learned(gymnasium):
    with pytest.raises(amlsi.NoDomainError, match="not deterministic"):
        amlsi.explore(gymnasium.make("FrozenLake-v1", is_slippery=True))


def test_a_dictionary_observation_gives_a_fact_for_each_key(gymnasium):
    spaces = gymnasium.spaces

    class Fan(gymnasium.Env):
        action_space = spaces.Discrete(2)
        observation_space = spaces.Dict({"speed": spaces.Discrete(3), "lamp": spaces.Discrete(2)})

        def reset(self, seed=None):
            self.shown = {"speed": 0, "lamp": 0}
            return self.shown, {}

        def step(self, action):
            key, size = [("speed", 3), ("lamp", 2)][action]
            self.shown[key] = (self.shown[key] + 1) % size
            return self.shown, 0, False, False, {}

    plan = amlsi.reach(GymnasiumSystem(Fan(), ["pull", "press"]), "(and (speed speed-2) (lamp lamp-1))").data["plan"]
    assert (plan.count(["pull"]) % 3, plan.count(["press"]) % 2) == (2, 1)


@pytest.mark.parametrize(
    ("name", "message"), [("CartPole-v1", "observations must be discrete"), ("Pendulum-v1", "actions must be Discrete")]
)
def test_a_continuous_environment_is_refused(gymnasium, name, message):
    with pytest.raises(amlsi.InputError, match=message):
        GymnasiumSystem(gymnasium.make(name))


def test_the_coordinates_of_a_grid_are_values(gymnasium):
    class Grid(gymnasium.Env):
        action_space = gymnasium.spaces.Discrete(4)
        observation_space = gymnasium.spaces.Dict({"agent": gymnasium.spaces.Box(0, 2, (2,), int)})

        def reset(self, seed=None):
            self.agent = self.observation_space["agent"].low
            return {"agent": self.agent}, {}

        def step(self, action):
            self.agent = (self.agent + [(-1, 0), (0, 1), (1, 0), (0, -1)][action]).clip(0, 2)
            return {"agent": self.agent}, 0, all(self.agent == 2), False, {}

    simulator = Simulator(parse_domain(Text(amlsi.explore(GymnasiumSystem(grid := Grid(), MOVES)).pddl)), {})

    def shown(x, y):
        return frozenset([Atom("agent0", (f"agent0-{x}",)), Atom("agent1", (f"agent1-{y}",))])

    for x, y, move in (case for case in product(range(3), range(3), range(4)) if case[:2] != (2, 2)):
        grid.agent = grid.reset()[0]["agent"] + (x, y)
        after, _, done, *_ = grid.step(move)
        assert simulator.apply(Action(MOVES[move]), shown(x, y)) == {*shown(*after["agent"]), *[Atom("done")] * done}
