"""The broker's queue follows the waiting runs, with no worker alive."""

import json
import random

from support.samples import trivial
from tightspan.worker.run_queue import MAX_MESSAGES, QUEUE, TASK


def test_there_is_a_message_for_each_waiting_run_until_it_is_cancelled_or_deleted(cluster, redis_server):
    first = cluster.client.submit(trivial(), seeds=range(399)).batch
    second = cluster.client.submit(trivial()).batch
    cluster.client.resume(first)

    assert cluster.queued_messages() == list(range(1, 401))
    message = json.loads(redis_server.do("LINDEX", QUEUE, 0))
    assert (message["content-type"], message["headers"]["task"]) == ("application/json", TASK)
    assert message["headers"]["kwargsrepr"] == "{'batch': 2, 'run': 400}"
    cluster.client.cancel(first)
    assert cluster.queued_messages() == [400]
    cluster.client.delete(second)
    assert cluster.queued_messages() == []


def test_a_large_batch_does_not_flood_the_broker_and_an_urgent_one_goes_first(cluster, redis_server):
    cluster.client.submit(trivial(), seeds=range(MAX_MESSAGES + 50))
    before = redis_server.do("LRANGE", QUEUE, 0, -1)

    cluster.client.submit(trivial(), seeds=range(2), priority=1)

    assert cluster.queued_messages() == [MAX_MESSAGES + 51, MAX_MESSAGES + 52, *range(1, MAX_MESSAGES - 1)]
    assert redis_server.do("LRANGE", QUEUE, 0, -3) == before[2:]


def test_lost_repeated_shuffled_and_foreign_messages_are_put_right(cluster, redis_server):
    for priority in (0, 2, 1):
        cluster.client.submit(trivial(), seeds=range(3), priority=priority)
    rng = random.Random(0)

    for _ in range(30):
        messages = [*redis_server.do("LRANGE", QUEUE, 0, -1), b"not JSON"]
        redis_server.do("DEL", QUEUE)
        redis_server.do("RPUSH", QUEUE, *rng.choices(messages, k=rng.randint(1, 12)))

        cluster.client.resume(1)

        assert cluster.queued_messages() == [4, 5, 6, 7, 8, 9, 1, 2, 3]
