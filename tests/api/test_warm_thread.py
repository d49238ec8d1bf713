"""The thread that computes tiny requests in turn."""

import asyncio
from threading import Event, get_ident

import pytest
from noidle.api.warm_thread import WarmThread


def test_work_comes_back_with_its_result_or_its_error():
    async def use():
        warm = WarmThread()
        with pytest.raises(ZeroDivisionError):
            await warm.run(lambda: 1 / 0)
        return await warm.run(get_ident)

    assert asyncio.run(use()) != get_ident()


@pytest.mark.parametrize("pause", [0, 0.1])
def test_long_work_holds_up_no_other_and_each_is_done_once(pause):
    done, go_on = [], Event()

    async def use():
        warm = WarmThread()
        long = asyncio.create_task(warm.run(lambda: go_on.wait(60) and done.append("long")))
        await asyncio.sleep(pause)
        await asyncio.gather(*(warm.run(lambda: done.append("short")) for _ in range(3)))
        go_on.set()
        await long
        await warm.run(lambda: done.append("last"))

    asyncio.run(use())
    assert done == ["short", "short", "short", "long", "last"]
