"""The default: chooses by the model's structure."""

from muriqui.algorithms.accpm import AnalyticCentre, suits
from muriqui.algorithms.base import Algorithm
from muriqui.algorithms.single_tree import SingleTree


class Automatic(Algorithm):
    builtin = True

    def run(self) -> None:
        parts = self.presolved, self.options, self.monitor, self.note
        if self.presolved.doubts:
            from muriqui.algorithms.local_search import LocalSearch

            LocalSearch(*parts).run()
        elif suits(self.presolved):
            AnalyticCentre(*parts).run()
        else:
            SingleTree(*parts).run()
