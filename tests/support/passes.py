"""Passes without the rest of the solver, and a store that treats them as badly as one may."""

from functools import partial

from noidle.options import Options
from noidle.solver.layers.search import LayeredSearch
from noidle.solver.layers.store import Layer, Task
from noidle.solver.plant.prices import PricesByTarget
from noidle.solver.stopping import run_target
from noidle.solver.timing import Timer


def search_on(store, problem, allow_idle, epsilon=0):
    target_of = partial(run_target, problem, Options(epsilon=epsilon, allow_idle=allow_idle))
    return LayeredSearch(Timer(problem, allow_idle), store, target_of, PricesByTarget(problem))


class ShuffledLayers:
    """A `LayerStore` that hands out tasks in any order, and some of them twice.

    At the rate `faults`, it also loses or refuses what it is given, or forgets all that it holds.
    Writes may then arrive late, after their layer has been replaced.
    """

    def __init__(self, chance, faults=0.0, capacity=1 << 30):
        self.capacity, self.faults, self._chance = capacity, faults, chance
        self.layer, self.most_parts = Layer("", b"", 0), 0
        self._results, self._tables, self._late = {}, {}, []

    def _fails(self):
        return self._chance.random() < self.faults

    def take(self):
        if self._late and self._fails():
            self._late.pop(self._chance.randrange(len(self._late)))()
        if self._fails() and self._chance.random() < 0.2:
            self.layer, self._results, self._tables = Layer("", b"", 0), {}, {}
        if self._tables and self._fails():
            table = self._tables[self._chance.choice(sorted(self._tables))]
            if table:
                del table[self._chance.choice(list(table))]
        token, note, parts = self.layer[:3]
        if left := [part for part in range(parts) if part not in self._results]:
            again = self._chance.random() < 0.1
            return Task(token, note, self._chance.choice(range(parts) if again else left))
        return Task(token, note, None, [self._results[part] for part in range(parts)])

    def wait(self):
        return False

    def read(self, table, names):
        blocks = [self._tables.get(table, {}).get(name) for name in names]
        return None if None in blocks else blocks

    def finish(self, task, result, blocks):
        if self._fails():
            self._late.append(partial(self.finish, task, result, blocks))
            return True
        if blocks and self._fails():
            return False
        for table, named in blocks.items():
            self._tables.setdefault(table, {}).update(named)
        if task.layer == self.layer.token:
            self._results.setdefault(task.part, result)
        return True

    def post(self, task, layer):
        if self._fails():
            self._late.append(partial(self.post, task, layer))
        elif task.layer == self.layer.token:
            self.layer, self._results = layer, {}
            self._tables = {name: kept for name, kept in self._tables.items() if name in layer.keep}
            self.most_parts = max(self.most_parts, layer.parts)
