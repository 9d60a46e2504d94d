"""Polls take a short way round the HTTP parser and the router. Nobody should be able to tell."""

import socket
from http.client import parse_headers

import pytest

from app.api.protocol import plain_poll
from tests.jobs.fixtures import embedded_only

POLL = f"GET /v1/jobs/{'0' * 32} HTTP/1.1\r\nHost: localhost\r\n"


@pytest.mark.parametrize(
    "rest",
    [
        "",
        "\r\nGET",
        "Content-Length: 3\r\n\r\n",
        "Transfer-Encoding: chunked\r\n\r\n",
        "Transfer-Encoding : chunked\r\n\r\n",
        "Accept: a\nContent-Length: 3\r\n\r\n",
        "Connection: close\r\n\r\n",
        "Host: other\r\n\r\n",
        f"Cookie: {'x' * 5000}\r\n\r\n",
    ],
    ids=lambda rest: rest[:20],
)
def test_anything_but_one_whole_plain_poll_is_left_to_the_parser(rest):
    assert plain_poll(f"{POLL}\r\n".encode())
    assert plain_poll(f"{POLL}{rest}".encode()) is None


def exchange(client, pieces, answers):
    with socket.create_connection((client.base_url.host, client.base_url.port), timeout=60) as connection:
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        for piece in pieces:
            connection.sendall(piece.encode())
        stream, found = connection.makefile("rb"), []
        for _ in range(answers):
            status, headers = stream.readline(), parse_headers(stream)
            del headers["date"]
            found.append((status, dict(headers), stream.read(int(headers["content-length"]))))
        return found


@embedded_only
def test_both_ways_give_the_same_answers_and_keep_their_order(client):
    path = client.submit()
    client.finished(path)
    heads = [POLL.replace("0" * 32, path[-32:]), POLL, POLL.replace("localhost", "foreign.example")]
    parsed = exchange(client, [f"{head}Content-Length: 0\r\n\r\n" for head in heads], 3)

    assert [status.split()[1] for status, _, _ in parsed] == [b"200", b"404", b"403"]
    assert [exchange(client, [f"{head}\r\n"], 1)[0] for head in heads] == parsed
    assert exchange(client, [f"{head}\r\n" for head in heads * 20], 60) == parsed * 20
    assert exchange(client, [piece for head in heads for piece in (head, "\r\n")], 3) == parsed
