import subprocess
import sys

FILE = "Zeitstempel;Bezug (Wh)\r\n14.01.2025 00:00;250\r\n14.01.2025 00:15;\r\n14.01.2025 00:30;500\r\n".encode(
    "utf-16"
)


def convert(*options):
    command = [sys.executable, "-c", "from app.cli.main import main; main()", "convert", "-", *options]
    return subprocess.run(command, input=FILE, capture_output=True, check=False)


def test_prints_tidy_csv_and_says_what_it_assumed():
    done = convert("--timezone", "Europe/Berlin")
    assert done.stdout.decode().split() == [
        "time,import_kw",
        "2025-01-13T23:00:00Z,1",
        "2025-01-13T23:15:00Z,",
        "2025-01-13T23:30:00Z,2",
    ]
    assert b"--stamps" in done.stderr and b"1 missing, 0.750 kWh" in done.stderr


def test_an_open_question_exits_with_2_and_prints_no_data():
    done = convert()
    assert (done.returncode, done.stdout) == (2, b"")
    assert b"--timezone" in done.stderr and b"Traceback" not in done.stderr
