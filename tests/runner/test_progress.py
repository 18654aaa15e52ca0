from sweep.runner import progress


def test_the_time_left_leaves_out_kept_shards_and_compiling(monkeypatch, capsys):
    clock = [0.0]
    monkeypatch.setattr(progress.time, "monotonic", lambda: clock[0])
    with progress.showing_progress(True) as report:
        for clock[0], done in [(0, 40), (30, 40), (60, 41), (62, 43), (66, 47)]:
            report(progress.Progress(done, 100, done / 100))
    assert capsys.readouterr().err == "47 of 100 shards, 0:00:53 left\n"
