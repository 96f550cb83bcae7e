"""What a notebook shows as its picture."""

import creatures


class Drawable:
    def _repr_svg_(self) -> str | None:
        try:
            return str(creatures.draw(self)._repr_svg_())
        except ImportError:
            return None
