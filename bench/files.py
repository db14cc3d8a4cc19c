"""Loads FB15k's training file with load_facts/2 and with library(csv), and prints the ratio."""

from harness import as_run, parser_for, print_table, ratio, run_prolog


def main() -> None:
    options = parser_for(__doc__).parse_args()
    file = options.data.resolve() / "kg/fb15k/train.txt"
    ours, peer = (
        min(
            (
                as_run(run_prolog("files.pl", f"time_loading({reader}, '{file}')", options))
                for _ in range(options.rounds)
            ),
            key=lambda run: run.seconds,
        )
        for reader in ("load_facts", "csv")
    )
    print_table(
        [
            {
                "case": "FB15k's training file",
                "load_facts/2 s": f"{ours.seconds:.2f}",
                "csv_read_file/3 s": f"{peer.seconds:.2f}",
                "ratio": ratio(peer, ours),
            }
        ]
    )


if __name__ == "__main__":
    main()
