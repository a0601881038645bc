"""When to ask the car for what, and when to keep quiet. No I/O and no clock.

A request can keep a parked car awake or set off its alarm, so each needs a reason:

    running   the wheels, the engine or the run-time counter moved in the last 5 s: 10 a second
    waiting   the ignition is known to be on, or the battery is charging: 1 a second
    parked    neither: none

Charging can also be an electric car topping its battery up, so a standing car that does not
answer is left alone until the charging has ended and begun again.

The run-time counter goes on through an automatic engine stop, so a red light is not parking.
"""

import math
from typing import Literal

from drivers.obd.replies import ENGINE_SPEED, PEDALS, RUN_TIME, SPEED, SUPPORT_PAGES, Readings
from drivers.vehicle_values import MOVING_MPS

__all__ = ["Poller"]

State = Literal["running", "waiting", "parked"]

_RUNNING_INTERVAL_S = 0.09  # just under the grid on which sources wake, so that no turn is missed
_WAITING_INTERVAL_S = 1.0
_RUNNING_FOR_S = 5.0
_LOST_ON_THE_MOVE_S = 60.0  # silence at speed is a loose plug, and worth asking through
_UNANSWERED_RUNNING = 10
_UNANSWERED_CHARGING = 4
_ASKS_PER_PAGE = 2


class Poller:
    def __init__(self) -> None:
        self.state: State = "parked"
        self._asked_at = -math.inf
        self._tries_left = _UNANSWERED_CHARGING
        self._park()

    @property
    def answered(self) -> bool:
        """Whether the car has answered since it was last parked."""
        return self._answered

    @property
    def moving(self) -> bool:
        """Whether the newest speed since then was that of a moving car."""
        return self._moving

    def reconnected(self, now: float) -> None:
        """The adapter was away, so the car's silence says nothing, and nor does an old speed."""
        if now - self._asked_at > _LOST_ON_THE_MOVE_S:
            self._park()
        self._tries_left = _UNANSWERED_CHARGING

    def request(self, now: float, ignition: bool | None, charging: bool = False) -> int | None:
        """The PID to ask for now, if any. `ignition` is None if nothing shows it."""
        if not charging:
            self._tries_left = _UNANSWERED_CHARGING
        self.state = self._judge(now, ignition, charging)
        if self.state == "parked":
            self._park()
            return None
        starting = self._answered and not self._unanswered and self._turn < 2
        quick = self.state == "running" or starting
        if now - self._asked_at < (_RUNNING_INTERVAL_S if quick else _WAITING_INTERVAL_S):
            return None
        self._asked_at = now
        self._unanswered += 1
        self._tries_left -= self.state == "waiting"
        return self._choose()

    def hear(self, now: float, address: int, found: Readings) -> None:
        """Take the readings of a reply, to our request or another tester's."""
        for pid, raw in found:
            self._answered, self._unanswered = True, 0
            self._tries_left = _UNANSWERED_CHARGING
            running = False
            if pid in SUPPORT_PAGES:
                self._learn_support(pid, raw)
            elif pid == RUN_TIME:
                running = raw > self._run_times.get(address, raw)
                self._run_times[address] = raw
            elif pid in (SPEED, ENGINE_SPEED):
                running = raw > 0
            if pid == SPEED:
                self._moving = raw / 3.6 > MOVING_MPS
            if running:
                self._ran_at = now

    def _judge(self, now: float, ignition: bool | None, charging: bool) -> State:
        if ignition is False:
            return "parked"
        if now - self._ran_at < _RUNNING_FOR_S and self._unanswered < _UNANSWERED_RUNNING:
            return "running"
        loose_plug = self._moving and (charging or now - self._ran_at < _LOST_ON_THE_MOVE_S)
        hopeful = charging and self._tries_left > 0
        return "waiting" if ignition or loose_plug or hopeful else "parked"

    def _park(self) -> None:
        self._ran_at = -math.inf
        self._answered = self._moving = False
        self._unanswered = self._turn = 0
        self._run_times: dict[int, int] = {}  # each control unit has its own
        self._supported: set[int] = set()
        self._pages_heard: set[int] = set()
        self._pages_to_ask: list[int] = []

    def _learn_support(self, page: int, bitmap: int) -> None:
        self._supported.update(page + 32 - bit for bit in range(32) if bitmap >> bit & 1)
        self._pages_to_ask = [other for other in self._pages_to_ask if other != page]
        following = page + 32
        if following in SUPPORT_PAGES and following in self._supported - self._pages_heard:
            self._pages_to_ask = [following] * _ASKS_PER_PAGE
        self._pages_heard.add(page)

    def _choose(self) -> int:
        if SUPPORT_PAGES[0] not in self._pages_heard:
            return SUPPORT_PAGES[0]
        if self._pages_to_ask:
            return self._pages_to_ask.pop()
        if self.state == "running":
            pedal = next((pid for pid in PEDALS if pid in self._supported), SPEED)
            others = (pedal, ENGINE_SPEED, pedal, RUN_TIME, pedal)
            cycle = [pid for other in others for pid in (SPEED, other)]
        else:
            cycle = [ENGINE_SPEED, SPEED, RUN_TIME]
        cycle = [pid for pid in cycle if pid in self._supported] or [SPEED]
        self._turn += 1
        return cycle[(self._turn - 1) % len(cycle)]
