"""What ns-3 and OMNeT++ write."""

import subprocess
from pathlib import Path

import numpy as np
import pytest

import selfsim
from selfsim import InputError, SelfsimWarning
from tests.support import program, unavailable

pytestmark = pytest.mark.filterwarnings("error")
NS3 = "".join(
    f"{event} {time} /NodeList/{node}/DeviceList/1/$ns3::PointToPointNetDevice/TxQueue Payload (size={size})\n"
    for event, time, node, size in [("+", 1, 0, 10), ("-", 1.5, 0, 10), ("+", "2e+00", 3, 20), ("r", 2.25, 3, 10)]
)
VEC = """\
version 3
run General-0-20240131-12:00:00-1
attr network Net

vector 0 Net.client.app[0] packetSent:vector(packetBytes) ETV
attr title "packets sent"
0\t4\t0.1\t100
0\t9\t0.250000000001\t1500
vector 12 "Net.a router" queueLength:vector TV
12\t0.5\t3
12\t0.7\t2.5
0\t15\t2\t64
"""


@pytest.fixture(scope="module")
def ns3_run(tmp_path_factory):
    if not Path("/usr/include/ns3/core-module.h").exists():
        unavailable("ns-3 is not installed")
    folder = tmp_path_factory.mktemp("ns3")
    modules = ["core", "network", "internet", "point-to-point", "csma", "wifi", "mobility", "applications"]
    command = [program("g++"), "-std=c++17", Path(__file__).with_name("ns3_traces.cc"), "-o", folder / "traces"]
    subprocess.run(command + [f"-lns3-{module}" for module in modules], check=True)
    subprocess.run([folder / "traces"], cwd=folder, check=True)
    return folder


@pytest.mark.parametrize("link", ["p2p", "csma"])
def test_an_ascii_trace_agrees_with_the_pcap_of_the_same_run(ns3_run, link):
    (capture,) = ns3_run.glob(f"{link}-*.pcap")
    seen = selfsim.read(capture)
    with pytest.warns(SelfsimWarning, match="merged the dequeue events of 2 devices"):
        sent = selfsim.read(ns3_run / f"{link}.tr", event="dequeue")
    assert len(seen) > 20
    assert sorted(sent.sizes) == sorted(seen.sizes)
    assert np.abs(sent.times_ns - seen.times_ns).max() < 1_000_000


def test_a_wifi_trace_has_ns3s_own_sizes(ns3_run):
    expected = np.loadtxt(ns3_run / "single.sizes")
    assert len(expected) > 20
    assert selfsim.read(ns3_run / "single.tr").sizes.tolist() == expected.tolist()


@pytest.mark.parametrize("aggregate", ["Ampdu", "Amsdu"])
def test_every_frame_of_a_wifi_aggregate_is_read(ns3_run, aggregate):
    trace = ns3_run / f"{aggregate}.tr"
    sent = [line for line in trace.read_text().splitlines() if line.startswith("t")]
    assert max(line.count(f"{aggregate}SubframeHeader") for line in sent) > 1
    with pytest.warns(SelfsimWarning, match="leave out WifiActionHeader"):
        sizes = selfsim.read(trace).sizes
    expected = np.loadtxt(ns3_run / f"{aggregate}.sizes")
    is_data = expected > 40  # the warning is about the short frames that set up and acknowledge aggregates
    assert sizes[is_data].tolist() == expected[is_data].tolist()


def test_lines_keep_their_numbers_after_a_wifi_aggregate(packets_in):
    aggregate = "t 1" + " ns3::AmpduSubframeHeader (EOF = 0) ns3::WifiMacHeader (QOSDATA ) Payload (size=5)" * 3 + "\n"
    assert packets_in(aggregate) == ([10**9] * 3, [35] * 3)
    with pytest.raises(InputError, match="line 3: 'soon'"):
        packets_in(aggregate * 2 + "t soon Payload (size=1)\n")


def test_ns3_events_and_devices(packets_in):
    assert packets_in(NS3, interface="3/1") == packets_in(NS3, interface=3) == ([2 * 10**9], [20])
    assert packets_in(NS3, event="receive") == ([2_250_000_000], [10])
    with pytest.raises(InputError, match="choose a node/device from 0/1, 3/1"):
        packets_in(NS3, interface=7)
    with pytest.raises(InputError, match="line 5: 'soon'"):
        packets_in(NS3 + "+ soon Payload (size=1)\n")
    with pytest.warns(SelfsimWarning, match="leave out MyHeader"):
        assert packets_in("+ 1 ns3::MyHeader (x) Payload (size=5)\n") == ([10**9], [5])


def test_an_omnetpp_vector_by_number_or_name(saved, packets_in):
    sent = ([100_000_000, 250_000_000, 2 * 10**9], [100, 1500, 64])
    assert packets_in(VEC, vector=0) == packets_in(VEC, vector="client.app[0].packetSent") == sent
    assert selfsim.read(saved(VEC), vector="queue", content="values").values.tolist() == [3, 2.5]
    with pytest.warns(SelfsimWarning, match="not of sizes"):
        assert packets_in(VEC, vector=12) == ([500_000_000, 700_000_000], None)
    with pytest.raises(InputError, match=r"several vectors: give --vector.*0 \(Net.client.*12 \(Net.a router"):
        packets_in(VEC)
    with pytest.raises(InputError, match="line 13: 'x' in column 4"):
        packets_in(VEC + "0\t16\t3\tx\n", vector=0)
