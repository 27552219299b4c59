"""The table of readers: each knows its own, and none takes what is not."""

import gzip
import json
import shutil
import subprocess
import sys
from datetime import datetime, timezone

import numpy as np
import pytest

import selfsim
from selfsim import InputError
from selfsim.ingest.formats import READERS
from tests.ingest import captures as c
from tests.ingest import frames as f
from tests.ingest.samples import BIN_S, OF_PACKETS, OF_SERIES, PACKETS, POINTS, SECONDS, SIZES, START, VALUES, lines
from tests.ingest.support import read_and_hear
from tests.ingest.test_cases import INPUTS
from tests.support import program, run_cli


def assert_has_the_packets(trace):
    assert ((trace.times_ns - trace.times_ns[0]) / 1e9 + SECONDS[0]).tolist() == SECONDS
    assert trace.sizes.tolist() == SIZES


def assert_has_the_series(series):
    assert series.bin_s == BIN_S and series.values == pytest.approx(VALUES, rel=1e-9)


@pytest.mark.parametrize("name", [*OF_PACKETS, *OF_SERIES])
def test_each_form_is_known_and_can_be_forced(name, saved):
    format, text = (OF_PACKETS | OF_SERIES)[name]
    for options in ({}, {"input_format": format}):
        data, _ = read_and_hear(saved(text), **options)
        assert data.read_as.format == format
        (assert_has_the_packets if name in OF_PACKETS else assert_has_the_series)(data)


@pytest.mark.parametrize(
    "layout",
    [
        *("%d/%b/%Y:%H:%M:%S +0000", "%Y%m%dT%H%M%SZ", "%Y%m%d %H%M", "%Y%m%d %H:%M:%S", "%Y-%m-%d_%H-%M-%S"),
        *("%d%b%Y:%H:%M:%S", '"%A, %B %d, %Y at %I:%M %p"', "%H:%M %d %b %Y", "%Y-%m-%d %H:%M:%S +0000 UTC"),
        *("%d. März %Y %H:%M", "%d de marzo de %Y %H:%M", "%d/%m/%Y %H:%M", "%m/%d/%Y %H:%M"),
        "%a %b %d %Y %H:%M:%S GMT+0000 (Greenwich Mean Time)",
    ],
)
def test_dates_across_the_midnight_after_the_first_of_march(layout, saved):
    rows = [(datetime.fromtimestamp(time + 5400, timezone.utc).strftime(layout), value) for time, value in POINTS]
    series, said = read_and_hear(saved(lines("{},{}", rows, "Time,wan in\n")), start="2024-03-01T23:30:00Z")
    assert_has_the_series(series)
    assert not said


@pytest.mark.parametrize("below", [[sum(VALUES)], ["", sum(VALUES), max(VALUES)], [np.mean([*VALUES[:-1], 8401])]])
def test_sums_with_no_label_below_a_lone_column(below, saved):
    values = VALUES if len(below) > 1 or below[0] > max(VALUES) else [*VALUES[:-1], 8401]
    series, said = read_and_hear(saved("\n".join(map(str, ["bytes", *values, *below]))))
    assert series.values.tolist() == values and "left out the last" in said


@pytest.mark.parametrize("name", ["delta", "ms", "id", "port"])
def test_numbers_beside_even_times_are_used_or_named(name, saved):
    assert f"column 2 ('{name}')" in read_and_hear(saved(lines("{},{}", POINTS, f"time,{name}\n")))[1]


def test_missing_bins_keep_their_places(saved):
    path = saved(lines("{},{}", [*POINTS[:3], (POINTS[4][0], ""), *POINTS[5:]], "time,value\n"))
    for fill, expected in ((None, [7900, 8500]), ("zero", [0, 0])):
        series, said = read_and_hear(path, fill=fill)
        assert series.values.tolist() == [*VALUES[:3], *expected, *VALUES[5:]] and "2 missing bins" in said


def test_bits_become_bytes(saved):
    series = selfsim.read(saved("\n".join(str(8 * value) for value in VALUES)), content="bits", bin=BIN_S)
    assert_has_the_series(series)
    assert series.quantity == "bytes"


@pytest.mark.parametrize(
    "header",
    [
        *("start,duration,bytes", "start_time,flow_size,fct", "StartTime,SrcAddr,TotPkts", "time,end_time,packets"),
        *("time,src_port,pkt_count", "time,local_port,flow_packets", "time,sport,bytes_received"),
    ],
)
def test_flows_are_not_packets(header, saved):
    with pytest.raises(InputError, match=r"flow log.*--kind conversations"):
        selfsim.read(saved(lines("{0},{1},{1}", PACKETS, header + "\n")))


def test_a_log_is_not_a_table(saved):
    with pytest.raises(InputError, match=r"no format that selfsim knows.*--time-column"):
        selfsim.read(saved(lines("{1} bytes from a host: seq={n} time {0} ms", PACKETS)))


@pytest.mark.parametrize(
    ("file", "module", "named"),
    [("sheet.xlsx", "python_calamine", "calamine"), ("table.parquet", "pyarrow", "pyarrow")],
)
def test_a_missing_library_is_named(file, module, named, monkeypatch):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(InputError, match=rf"{named}.*pip install 'selfsim\["):
        selfsim.read(INPUTS / file)


def test_erf_with_extension_headers_and_ports(saved):
    records = [(int(t * 2**32), size, f.ethernet(f.ip("192.0.2.1", "192.0.2.9", 46)), 2, 1) for t, size in PACKETS]
    path = saved(c.erf([*records, (2**35, 64, bytes(40), 2, 0)], extensions=2))
    assert_has_the_packets(selfsim.read(path, interface=1))


@pytest.mark.parametrize(
    "command",
    [
        *(f"tcpdump -n {options}" for options in ("-q", "-q -tt", "-e -tttt", "-e -ttt", "-vv", "-e -X -#")),
        *(f"tshark -n {options}" for options in ("-t ad", "-V", "-T json")),
    ],
)
def test_what_the_tools_print_agrees_with_the_capture(command, tmp_path):
    selfsim.write(selfsim.Trace(np.multiply(SECONDS, 1e9).astype(int), SIZES), tmp_path / "a.pcap")
    name, *options = command.split()
    with open(tmp_path / "a.pcap", "rb") as capture, open(tmp_path / "text", "wb") as text:
        subprocess.run([program(name), *options, "-r", "-"], stdin=capture, stdout=text, check=True)
    assert_has_the_packets(read_and_hear(tmp_path / "text")[0])


def test_tcpdump_lines_that_show_no_length(saved):
    path = saved(lines("{:.6f} IP 192.0.2.1.49152 > 192.0.2.9.9: BCM-LI-SHIM: li-id 0", PACKETS))
    with pytest.raises(InputError, match="tcpdump -e"):
        selfsim.read(path)
    assert len(selfsim.read(path, size_column="none")) == len(PACKETS)


def test_what_rrdtool_prints(tmp_path, saved):
    def rrdtool(words):
        return subprocess.run(
            [program("rrdtool"), *words.split()], cwd=tmp_path, capture_output=True, check=True
        ).stdout

    rrdtool(f"create a.rrd -b {START - BIN_S} -s {BIN_S} DS:in:GAUGE:600:U:U RRA:AVERAGE:0.5:1:{len(VALUES)}")
    rrdtool("update a.rrd " + lines("{}:{}", POINTS))
    span, line = f"-s {START - BIN_S} -e {POINTS[-1][0] - 1}", "DEF:a=a.rrd:in:AVERAGE XPORT:a:in"
    for words in (f"fetch a.rrd AVERAGE {span}", f"xport {span} {line}", f"xport --json {span} {line}", "dump a.rrd"):
        assert_has_the_series(selfsim.read(saved(rrdtool(words))))


@pytest.mark.slow
def test_the_commands_say_how_they_read(tmp_path):
    path = shutil.copy(INPUTS / "dashboard-with-units.csv", tmp_path)
    told = json.loads(run_cli("analyze", path, "--json").stdout)["input"]
    assert (told["format"], told["holds"], told["rows"], told["bin_s"]) == ("table", "series", 120, 300)
    assert f"selfsim: {path}: {told['text']}" in run_cli("analyze", path).stderr.splitlines()
    flows = tmp_path / "log.gz"
    flows.write_bytes(gzip.compress((INPUTS / "zeek-conn.log").read_bytes()))
    assert "read as flow-log: 120 rows, 120 conversations" in run_cli("analyze", flows).stderr
    listed = "".join(run_cli("analyze", "--help").stdout.split())
    assert all(name in listed for name in READERS)
