"""A link's status as EPANET's rules see it, which is not always what the link is doing."""

import numpy as np

from netsolve.plugin import THROUGH, Link, Output, Parameters, State, Values, option

STATUS = {"epanet_status": Output("text", "open, closed or active, to EPANET's rules", False)}
_HEAD_TOLERANCE = 1.5e-4  # m; EPANET shuts a link only against more
_WORDS = np.array(["open", "closed", "active"], dtype=object)


class Remembered(Parameters):
    """EPANET gives these valves a status by how they were last set, whatever flows."""

    epanet_active: bool = option("Whether EPANET's rules see it as active", False)
    epanet_fixed: bool = option("Whether they see it as having no setting", False)


def epanet_status(
    link: Link, state: State, closed: Values, rest_loss: Values = 0.0, active: Values = False
) -> dict[str, Values]:
    """A link is also closed while it holds back more than `rest_loss` [Pa], as at a full tank."""
    excess = np.abs(link.pressure_drop(state) - rest_loss) / link.specific_weight
    holds = np.where(np.isnan(excess), link.flow_limits()[0] == 0, excess > _HEAD_TOLERANCE)
    shut = closed | (holds & (state.flow[THROUGH] == 0))
    return {"epanet_status": _WORDS.take(np.where(shut, 1, 2 * np.asarray(active)))}
