"""The crossings of a phase, one after another, each cut to suit the layer that it starts from."""

from collections.abc import Hashable

from creatures.plans.schedule import END, SHIFT, Phase, Plan, Stage
from creatures.rules.state import mask_of
from creatures.sweep.moves import Passage
from creatures.sweep.shares import Crossing
from creatures.sweep.values.base import Values, Weigher
from markov.running.exchange import Exchange

WORTH_SHARING = 400_000  # bytes of a layer
_WORTH_SENDING = 10  # times as many, before a layer goes to a cluster
# A tiny layer crosses several stages at once, while their moves and the values added are few.
_FEW_MOVES, _FEW_BYTES = 2000, 10**6
_MOST_JOINED_WAYS, _MOST_WEIGHED_WAYS = 512, 32
# A large layer crosses two stages of two ways at once. That never has more moves than the two have
# in turn, and the values go to and from memory half as often. But all its moves are held at once.
_PAIRED_WAYS, _ROOM_FOR_A_PAIR = 4, 10  # the latter in shares
_WORTH_RECORDING = 20_000  # bytes of a layer
_TOUCHED = 0.4  # of the frontier, before the owners change
_UNEVEN = 1.2  # the largest share over the mean


class Route:
    def __init__(
        self, plan: Plan, phase: Phase, values: Values, weigher: Weigher | None, repeats: bool
    ) -> None:
        """The phase `repeats` if it will be crossed again."""
        self._plan = plan
        self._phase = phase
        self._values = values
        self._weigher = weigher
        self._repeats = repeats
        self._most_joined = _MOST_WEIGHED_WAYS if weigher else _MOST_JOINED_WAYS
        periodic = phase.stages if len(phase.places) else []  # which has a SHIFT
        self._last_uses = {stage.events.tobytes(): i for i, stage in enumerate(periodic)}
        self._mask: tuple[int, ...] = (-1,) * len(plan.form.ones)
        self._mask_ends = 0  # the event that first touches one of its slots

    def crossing(
        self, first: int, layer: list[tuple[int, int]], senders: int, exchange: Exchange
    ) -> tuple[Crossing, int]:
        """From the stage `first` on; and the stage after it.

        `layer` has the states and the bytes of each share of the layer before that of the senders.
        """
        states, size = map(sum, zip(*layer, strict=True))
        stage, after = self._next_stages(first, layer, exchange)
        least = WORTH_SHARING * (_WORTH_SENDING if exchange.is_remote else 1)
        if senders > 1:  # so that a layer near the limit does not go to and fro
            least //= 2
        shares = max(1, min(exchange.workers, 2 * size // least))
        if shares > 1:
            self._choose_mask(stage, max(own for own, _ in layer) * len(layer) > _UNEVEN * states)
        events = stage.events.tobytes()
        first_events = self._phase.stages[first].events.tobytes()
        recurs = self._repeats or self._last_uses.get(first_events, 0) > first
        name: Hashable = (
            id(self._phase),
            events,
            senders,
            shares,
            self._mask if shares > 1 else None,
        )
        options = self._weigher.options(self._phase, stage) if self._weigher else None
        passage = Passage.of(self._plan, self._phase, stage)
        table = self._values.table(options)
        recurs &= size >= _WORTH_RECORDING
        return Crossing(passage, table, self._mask, shares, name, recurs), after

    def _next_stages(
        self, first: int, layer: list[tuple[int, int]], exchange: Exchange
    ) -> tuple[Stage, int]:
        """Those that are crossed at once, as one; and the next."""
        states, size = map(sum, zip(*layer, strict=True))
        ways = min(_FEW_MOVES // max(1, states), _FEW_BYTES // max(1, size))
        is_large = ways < _PAIRED_WAYS and size >= WORTH_SHARING
        if is_large and _ROOM_FOR_A_PAIR * size < len(layer) * exchange.room():
            # A pair ends with its period, so that every period is cut alike and can be replayed.
            return self._phase.joined(first, _PAIRED_WAYS, past_shifts=False)
        return self._phase.joined(first, min(ways, self._most_joined))

    def _choose_mask(self, stage: Stage, is_uneven: bool) -> None:
        """The slots that the next events leave alone; or all, if those did not share out evenly."""
        form, events = self._plan.form, self._phase.events
        index = stage.start + len(stage.events)
        if index <= self._mask_ends:
            self._mask = (-1,) * len(form.ones) if is_uneven else self._mask
            return
        touched: set[int] = set()
        while index < len(events) and events[index].kind not in (SHIFT, END):
            slots = {events[index].u, events[index].v}
            if len(touched | slots) > _TOUCHED * stage.frontier:
                break
            touched |= slots
            index += 1
        self._mask = mask_of(form, set(range(form.slots)) - touched)
        self._mask_ends = index
