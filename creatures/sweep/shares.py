"""A share's round: it gathers its part of one layer, and sends on the moves to the next.

In a regular graph the layers soon repeat. So a share records the moves of a stage that will come
again, and the links of the parcels that it gets. If it then has the same states, it sends the same
moves under the same tokens; and if it gets the same tokens, it hashes nothing. Each share decides
this alone, by comparing the states themselves.
"""

import secrets
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from creatures.sweep.links import Linked, Parcel, in_order_of, linked
from creatures.sweep.moves import Passage
from creatures.sweep.owners import Batch, batches_from
from creatures.sweep.values.base import Values
from markov.compiled.jit import Array
from markov.running.exchange import Boxes
from markov.running.recycling import Bin, recycled, recycling
from markov.running.watch import room

_GROWTH = 1.3  # of the states from one layer to the next, as a first guess
_HOPEFUL_TRIES = 2
_BYTES_PER_MOVE = 12  # its tag and its link
_MOST_OF_ROOM = 0.2  # that a share's records may take


class Share(NamedTuple):
    keys: Array
    values: Array  # a row for each state


class Crossing(NamedTuple):
    """A stage, as the shares on either side of it need to know it."""

    passage: Passage
    table: Any  # what its moves do to the values
    mask: tuple[int, ...]  # the bits of a follower that decide its owner
    shares: int  # of the layer after it
    name: Hashable  # the same for all crossings that take the same states to the same owners
    recurs: bool  # whether one of that name is still to come


class _Sent(NamedTuple):
    keys: Array
    batches: list[list[tuple[Batch, int]]]  # for each owner; each with its token, and no keys


@dataclass
class _Records:
    sent: dict[Hashable, _Sent] = field(default_factory=dict)
    received: dict[Hashable, tuple[list[int], Linked]] = field(default_factory=dict)
    states: dict[Hashable, list[int]] = field(default_factory=dict)  # each time that it was crossed
    sizes: dict[Hashable, int] = field(default_factory=dict)  # of the records, in bytes
    bin: Bin = field(default_factory=Bin)

    def wants(self, crossing: Crossing, states: int, moves: int) -> bool:
        """Whether to record a crossing. Layers that have not settled at once are watched first."""
        earlier = self.states.setdefault(crossing.name, [])
        is_likely = len(earlier) < _HOPEFUL_TRIES or states == earlier[-1]
        earlier.append(states)
        self.sizes.pop(crossing.name, None)
        if not is_likely:
            return False
        held = sum(self.sizes.values())
        size = _BYTES_PER_MOVE * moves + 8 * len(crossing.mask) * states
        if held + size > _MOST_OF_ROOM * (room() + held):
            return False
        self.sizes[crossing.name] = size
        return True


def advance(
    inbox: list[Any],
    memo: dict[str, Any],
    values: Values,
    like: tuple[int, ...],
    crossings: tuple[Crossing | None, Crossing | None],
) -> tuple[Boxes, tuple[int, int]]:
    """The work of a round, between two crossings. Its summary is the states, and their bytes.

    Without a crossing before it, the inbox has the share itself.
    """
    before, after = crossings
    records = memo.setdefault("records", _Records())
    expected = int(_GROWTH * len(memo.pop("share").keys)) if "share" in memo else 0
    with recycling(records.bin):
        if not inbox:
            share = Share(np.zeros((0, len(like)), np.int64), values.first()[:0])
        elif before is None:
            (share,) = inbox
        else:
            keys, targets, _ = _links(inbox, records, like, crossings, expected)
            share = Share(keys, values.gathered(before.table, inbox, targets, len(keys)))
            del targets
        inbox.clear()  # the last layer is no longer needed
        memo["share"] = share
        outboxes = _parcels(share, records, after) if after else []
    return outboxes, (len(share.keys), share.keys.nbytes + share.values.nbytes)


def _links(
    inbox: list[Parcel], records: _Records, like: tuple[int, ...], crossings: Any, expected: int
) -> Linked:
    before, after = crossings
    tokens = [parcel.token for parcel in inbox]
    known_tokens, share = records.received.pop(before.name, ([], None))
    if share is None or tokens != known_tokens or not all(tokens):
        if share is not None:
            inbox = list(_with_keys(inbox, known_tokens, share))
        share = linked(inbox, like, expected)
        sent = records.sent.get(after.name) if after else None
        if sent and (same := in_order_of(sent.keys, share, like)):
            share = same
        elif any(tokens) or (after and after.recurs):  # they may be kept, so they leave the table
            keys = recycled(share.keys.shape, purpose="states")
            keys[:] = share.keys
            share = Linked(keys, share.targets)
        share = share._replace(table=None)
    if before.recurs and any(tokens):
        records.received[before.name] = tokens, share
    return share


def _with_keys(inbox: list[Parcel], tokens: list[int], share: Linked) -> Iterator[Parcel]:
    """If only some parcels come again, their keys are those of the states that they went to."""
    for parcel in inbox:
        if not len(parcel.keys):
            links = share.targets[tokens.index(parcel.token)]
            parcel = parcel._replace(keys=share.keys[np.maximum(links, ~links)])
        yield parcel


def _parcels(share: Share, records: _Records, crossing: Crossing) -> Boxes:
    sent = records.sent.pop(crossing.name, None)
    if sent is not None and sent.keys is share.keys:
        boxes, is_recorded = sent.batches, crossing.recurs
    else:
        del sent
        batches = batches_from(crossing.passage, share, crossing.mask, crossing.shares)
        moves = sum(len(batch.moves.tags) for box in batches for batch in box)
        is_recorded = crossing.recurs and records.wants(crossing, len(share.keys), moves)
        boxes = [[(batch, _new_token() if is_recorded else 0) for batch in box] for box in batches]
    if is_recorded:
        bare = [[(_without_keys(batch), token) for batch, token in box] for box in boxes]
        records.sent[crossing.name] = _Sent(share.keys, bare)
    return [
        [
            Parcel(*batch.moves, share.values[batch.start : batch.stop], token)
            for batch, token in box
        ]
        for box in boxes
    ]


def _without_keys(batch: Batch) -> Batch:
    return batch._replace(moves=batch.moves._replace(keys=batch.moves.keys[:0].copy()))


def _new_token() -> int:
    return 1 + secrets.randbits(62)
