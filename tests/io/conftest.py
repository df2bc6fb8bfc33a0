import pytest

from kcdet.core.messages import collect_messages


@pytest.fixture(autouse=True)
def messages():
    with collect_messages(forward=False) as collected:
        yield collected


@pytest.fixture
def warned(messages):
    """Whether a warning so far holds some text."""
    return lambda text="": any(m.level == "warning" and text in m.text for m in messages)
