"""The steps of reading a study, each kept so that a variant redoes only what it changes."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, TypeVar, cast

from netsim.core.notes import Notes
from netsim.errors import InputError

Value = TypeVar("Value")


class Stage(NamedTuple):
    """What one step made, from which settings, and what it had to say."""

    depends_on: Any
    value: Any
    notes: Notes
    parts: Mapping[str, "Stage"] = {}


class Parts:
    """The steps within a stage, which are taken from its `earlier` run if they are the same."""

    def __init__(self, earlier: Mapping[str, Stage] | None = None) -> None:
        self._earlier = earlier or {}
        self.done: dict[str, Stage] = {}

    def run(
        self, name: str, depends_on: Any, step: Callable[[Notes], Value], notes: Notes
    ) -> Value:
        """Give the step's value, and add to `notes` what it had to say."""
        part = self._earlier.get(name)
        if part is None or part.depends_on != depends_on:
            own = Notes()
            part = Stage(depends_on, step(own), own)
        self.done[name] = part
        notes.extend(part.notes)
        return cast(Value, part.value)


class Stages:
    """Runs steps, or takes them from an `earlier` reading, and gathers all of their problems."""

    def __init__(self, earlier: Mapping[str, Stage]) -> None:
        self._earlier = earlier
        self._problems: list[str] = []
        self.done: dict[str, Stage] = {}

    def run(self, name: str, depends_on: Any, step: Callable[[Notes], Value]) -> Value:
        """Give the step's value, which is not to be used until `raise_problems` has passed."""
        return self._run(name, depends_on, lambda notes, _: step(notes), Parts())

    def run_in_parts(
        self, name: str, basis: Any, details: Any, step: Callable[[Notes, Parts], Value]
    ) -> Value:
        """Run a step whose parts outlast a change of its `details`, but not of its `basis`."""
        stage = self._earlier.get(name)
        parts = Parts(stage.parts if stage and stage.depends_on[0] == basis else None)
        return self._run(name, (basis, details), step, parts)

    def _run(
        self, name: str, depends_on: Any, step: Callable[[Notes, Parts], Value], parts: Parts
    ) -> Value:
        stage = self._earlier.get(name)
        if stage is None or stage.depends_on != depends_on:
            notes = Notes()
            try:
                stage = Stage(depends_on, step(notes, parts), notes, parts.done)
            except InputError as error:
                self._problems += [line for line in error.problems if line not in self._problems]
                return cast(Value, None)
        self.done[name] = stage
        return cast(Value, stage.value)

    def raise_problems(self) -> None:
        """Raise one `InputError` for the steps that have failed so far."""
        if self._problems:
            raise InputError(*self._problems)

    def notes(self) -> Notes:
        """Join the notes of every step, each once."""
        notes = [stage.notes for stage in self.done.values()]
        return Notes(
            list(dict.fromkeys(warning for each in notes for warning in each.warnings)),
            list(dict.fromkeys(imputed for each in notes for imputed in each.imputed)),
            [ignored for each in notes for ignored in each.ignored],
            [decision for each in notes for decision in each.decisions],
        )
