"""Several states in one. Each has a field of the bits of every slot, and a field of the notes.

    | … | slot 1          | slot 0          |     | notes           |
        | field 1 field 0 | field 1 field 0 |     | field 1 field 0 |

Shifted down and masked, a field is a state like any other, whose slots are just further apart. So
a step that was written for a whole state works on a field unchanged.
"""

from typing import NamedTuple

from creatures.rules.state import Coding, Form, State
from markov.compiled.bits import below, with_item
from markov.compiled.jit import helper
from markov.running.memory import MemoryLimitError

_MOST_BITS = 62


class Field(NamedTuple):
    plain: int
    stride: int
    bits: int
    offset: int
    note_bits: int
    note_offset: int


def side_by_side(
    codings: list[Coding], slots: int, own_notes: int = 0
) -> tuple[list[Field], Coding]:
    """A field for each coding, and the coding of them all. The lowest notes are left free."""
    fields, offset, note_offset = [], 0, own_notes
    for plain, stride, note_bits in codings:
        bits = (plain + stride * slots - 1).bit_length()
        fields.append(Field(plain, stride, bits, offset, note_bits, note_offset))
        offset += bits
        note_offset += note_bits
    if max(offset, note_offset) > _MOST_BITS:
        raise MemoryLimitError(
            f"the best frontier found has {slots:,} vertices, on which these conditions need more "
            f"than the {_MOST_BITS} bits that a vertex, or a state's counters, can have"
        )
    return fields, Coding(1 << offset, 0, max(1, note_offset))


@helper
def field_of(state: State, field: Field) -> State:
    form, words = state.form, state.words
    for word in range(len(words)):
        own = words[word] >> field.offset & form.ones[word] * below(field.bits)
        words = with_item(words, word, own)
    form = Form(form.slots, field.plain, field.stride, field.bits, *form[4:])
    return State(form, words, state.notes >> field.note_offset & below(field.note_bits), 0, 0)


@helper
def with_field(state: State, field: Field, part: State) -> State:
    """With the codes and the notes of a part, but not its size."""
    words = state.words
    for word in range(len(words)):
        others = words[word] & ~(state.form.ones[word] * below(field.bits) << field.offset)
        words = with_item(words, word, others | part.words[word] << field.offset)
    notes = state.notes & ~(below(field.note_bits) << field.note_offset)
    return State(
        state.form, words, notes | part.notes << field.note_offset, state.size, state.extra
    )
