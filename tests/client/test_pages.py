from support.stored import identical, store_batch
from tightspan import Client


def test_the_client_writes_the_pages_of_a_batch_and_of_a_run(tmp_path, transport):
    store_batch("monday", [identical("first", [3, 2, 1]), identical("second", [5, 4])])
    client = Client()
    client.report("monday", tmp_path / "batch.html")
    client.report_run(client.results("monday")[1]["run"], tmp_path / "run.html")
    assert "<title>monday" in (tmp_path / "batch.html").read_text()
    assert "<title>second" in (tmp_path / "run.html").read_text()
