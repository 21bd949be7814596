"""The programs in benchmarks/hard, which all take a number of rounds."""

from ..session import Session, Workload


def repeated(rounds: int) -> Workload:
    def workload(session: Session) -> None:
        session.run(session.size(max(rounds // 20, 1), rounds))

    return workload
