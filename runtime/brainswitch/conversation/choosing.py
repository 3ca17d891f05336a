"""What the activities that make offers share: the wearer's levels, and a chooser."""

from dataclasses import replace

from brainswitch.config import Config
from brainswitch.conversation.activity import Activity
from brainswitch.conversation.context import Context
from brainswitch.conversation.events import ResponsesMeasured, Screen
from brainswitch.conversation.inference.chooser import Chooser
from brainswitch.conversation.inference.effort_chooser import EffortChooser
from brainswitch.conversation.inference.levels import Levels
from brainswitch.conversation.inference.readings import ReadingScale, scale_of
from brainswitch.decode.abilities import abilities, effort_first
from brainswitch.decode.model import Model, Response
from brainswitch.events import Event, Say, Score
from brainswitch.text.labels import named_hz

MOST_CLASSES = 4
TOO_WEAK_UNDER = 0.8
"""The separation under which noise gives about as many answers as the wearer does."""
WEAK_UNDER = 1.2
"""The separation under which every choice is slow, and the carer is told so."""
WAKES_FROM = 1.0
"""The separation from which a wearer can be expected to wake the device within two minutes."""
_LEAST_RISE_TODAY = 0.75  # of training's; expecting this of a full rise loses 6% of its evidence
_CLEARLY_BETTER = 1.5  # times the separation
_STRONG = 2.5
_PROMISING_LIFT = 2.0


class ModelContext(Context):
    """The context of a device that makes offers, and so must know how its wearer reads."""

    def __init__(
        self, model: Model, config: Config | None = None, named_classes: tuple[str, ...] = ()
    ) -> None:
        """`named_classes` are those that the config gives a meaning."""
        super().__init__(config)
        self.model, self.named_classes = model, named_classes
        self.flashes = abilities(model).watches_flashes
        if self.flashes:
            from brainswitch.conversation.inference.flash_belief import FlashLevels

            self.levels: Levels = FlashLevels(self._scales(model))
            self.by = "screen"
        else:
            self.levels = Levels(self._scales(model))
        self.shows_menus = self.shows_board = False
        """Whether the wearer follows the offers by sight alone. Otherwise they are spoken."""
        self.separation = self.levels.scales[self.best_action() - 1].separation
        """Of the best class, on held-out trials."""
        self.can_wake = self._wakes_at(self.separation)

    def new_chooser(self) -> Chooser:
        if not self.flashes:
            return EffortChooser(self.levels, self.pace)
        from brainswitch.conversation.inference.flash_chooser import FlashChooser

        return FlashChooser(self.levels, self.pace.read_s, lambda: self.screen_is_showing)

    def _wakes_at(self, separation: float) -> bool:
        """Standby is how the flashing stops, so a wearer who watches flashes always has it."""
        return self.flashes or separation >= WAKES_FROM

    def note_gap(self, lasting: bool) -> None:
        self.levels.break_off(lasting)

    def follow(self, event: Event) -> None:
        if isinstance(event, Score):
            self.levels.follow(event)
        elif isinstance(event, Screen):
            super().follow(event)
            self.shows_menus = self.shows_board = event.showing and self.by in (None, "screen")
            self.levels.change_screen()
        elif isinstance(event, ResponsesMeasured):
            self._take_warm_up(event)

    def _take_warm_up(self, today: ResponsesMeasured) -> None:
        trained = self.model.responses
        measured = replace(self.model, responses=trained | today.responses)
        best = self.levels.scales[self.best_action() - 1].class_name
        separation = scale_of(measured, best).separation if today.is_working else 0.0
        self.can_wake = self._wakes_at(min(self.separation, separation))
        limited = {name: _limited(each, measured.responses[name]) for name, each in trained.items()}
        self.levels.adopt(self._scales(replace(self.model, responses=limited)))

    def action_of(self, class_name: str) -> int:
        return [scale.class_name for scale in self.levels.scales].index(class_name) + 1

    def best_action(self, usual: int = 1, taken: int = 0) -> int:
        """`usual`, unless it is a light that reads badly for this wearer and another reads well."""
        if not abilities(self.model).follows_lights:
            return usual
        strengths = {
            action: scale_of(self.model, scale.class_name).separation
            for action, scale in enumerate(self.levels.scales, start=1)
            if action != taken
        }
        best = max(strengths, key=strengths.__getitem__)
        is_worth_it = strengths[usual] < min(strengths[best] / _CLEARLY_BETTER, _STRONG)
        return best if is_worth_it else usual

    def light_number(self, action: int) -> int:
        lights = [name for name in self.model.classes if named_hz(name)] or self.model.classes
        name = self.levels.scales[action - 1].class_name
        return (lights if name in lights else self.model.classes).index(name) + 1

    def hint(self, t: float) -> list[Say]:
        """Which light answers spoken offers, if it is not the usual one."""
        if (action := self.best_action()) == 1:
            return []
        return [
            Say(t, self.language.words("Use light {number}.", number=self.light_number(action)))
        ]

    def _scales(self, model: Model) -> list[ReadingScale]:
        names = effort_first(model.classes)
        # A class that cannot be told from doing nothing would put words in the wearer's mouth.
        can_rest = model.idle is not None and model.epoch is None
        measured = [name for name in names if can_rest and name in self.model.responses]
        used = [*dict.fromkeys((names[0], *self.named_classes, *measured))][:MOST_CLASSES]
        return [scale_of(model, name) for name in used]


def _limited(trained: Response, today: Response) -> Response:
    """Today's response, kept so near training's that a spoilt warm-up cannot hide an effort.

    A dozen trials with a loose lead can show any spread or rise. The offers teach the rest.
    """
    shift = min(max(today.idle_mean - trained.idle_mean, -trained.spread), trained.spread)
    rise = trained.active_mean - trained.idle_mean
    rise = min(max(today.active_mean - today.idle_mean, _LEAST_RISE_TODAY * rise), rise)
    return replace(
        trained,
        idle_mean=trained.idle_mean + shift,
        active_mean=trained.idle_mean + shift + rise,
        others={name: mean + shift for name, mean in trained.others.items()},
        free_mean=None if trained.free_mean is None else trained.free_mean + shift,
    )


class Choosing(Activity):
    def __init__(self, context: ModelContext) -> None:
        self.context, self.pace = context, context.pace
        self.chooser = context.new_chooser()

    @property
    def voids(self) -> int:
        return self.chooser.voids

    @property
    def is_busy(self) -> bool:
        belief = self.chooser.belief
        return belief.idle < 0.5 or (belief.idle < 0.9 and belief.lifts.max() > _PROMISING_LIFT)

    def suspend(self, t: float, lasting: bool) -> None:
        self.chooser.interrupt()
        self.chooser.voids = 0 if lasting else self.chooser.voids + 1

    def resume(self, t: float) -> None:
        self.chooser.resume(t)

    def wait_for_speech(self, t: float, until_t: float) -> None:
        self.chooser.wait_for_speech(until_t)
