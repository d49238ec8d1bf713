"""What must hold of any search's chunks."""

from itertools import permutations

from noidle.solver.state import Chunk


def assert_splits_partition(tree, target, chance, context=None):
    """Advance and split at random. Each permutation stays in one chunk. Returns the cuts made."""
    chunks, cuts = [Chunk()], 0
    for _ in range(8):
        chunk = chunks.pop(chance.randrange(len(chunks)))
        rest = tree.advance(chunk, target, chance.randint(1, 150)).remainder
        if rest is None:
            chunks.append(chunk)
            continue
        parts = rest.cut(tree.cuts(rest, target, chance.randint(1, 5)))
        cuts += len(parts) - 1
        if rest.start != chunk.start:
            chunks.append(Chunk(chunk.start, rest.start))
        chunks += [Chunk.decode(part.encode()) for part in parts]
    for permutation in permutations(range(len(tree.order))):
        assert sum(permutation in chunk for chunk in chunks) == 1, context
    return cuts
