"""An activity that makes offers."""

from brainswitch.conversation.activity import Activity
from brainswitch.conversation.context import Scene
from brainswitch.conversation.inference.chooser import Chooser
from brainswitch.conversation.inference.pace import Pace

_PROMISING_LIFT = 2.0


class Choosing(Activity):
    def __init__(self, scene: Scene, pace: Pace | None = None) -> None:
        self.scene = scene
        self.pace = pace or scene.pace
        self.chooser = Chooser(scene.levels, self.pace)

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

    def make_way(self, t: float, until_t: float) -> None:
        self.chooser.interrupt()
        self.chooser.resume(until_t)
