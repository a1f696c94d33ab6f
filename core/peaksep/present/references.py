"""The works that peaksep follows, each in full. Elsewhere they go by their authors."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Publication:
    citation: str
    """How a sentence names it."""
    entry: str
    """How a list of references does."""

    def __str__(self) -> str:
        return self.citation


DE_ARAGAO = Publication(
    "de Aragão and Messaddeq (2008)",
    "B. J. G. de Aragão and Y. Messaddeq, Peak separation by derivative spectroscopy applied to "
    "FTIR analysis of hydrolized silica, J. Braz. Chem. Soc. 19 (2008) 1582–1594.",
)
DE_BEUCKELEER = Publication(
    "De Beuckeleer and Herrebout (2016)",
    "L. I. De Beuckeleer and W. A. Herrebout, Exploring the limits of cryospectroscopy: "
    "least-squares based approaches for analyzing the self-association of HCl, "
    "Spectrochim. Acta A 154 (2016) 89–97, doi:10.1016/j.saa.2015.10.012.",
)
MACKAY = Publication(
    "MacKay (1992)", "D. J. C. MacKay, Bayesian interpolation, Neural Comput. 4 (1992) 415."
)
MARQUARDT = Publication(
    "Marquardt (1963)",
    "D. W. Marquardt, An algorithm for least-squares estimation of nonlinear parameters, "
    "J. Soc. Indust. Appl. Math. 11 (1963) 431.",
)
SCHWARZ = Publication(
    "Schwarz (1978)", "G. Schwarz, Estimating the dimension of a model, Ann. Statist. 6 (1978) 461."
)
VANDEGINSTE = Publication(
    "Vandeginste and De Galan (1975)",
    "B. G. M. Vandeginste and L. De Galan, Critical evaluation of curve fitting in infrared "
    "spectrometry, Anal. Chem. 47 (1975) 2124.",
)
WANG = Publication(
    "Wang, Lai and Wu (2009)",
    "M. Wang, Z. Lai and P. Wu, Effect of selection of reference spectrum on the separation of "
    "overlapped peaks, Acta Chim. Sinica 67 (2009), in Chinese.",
)


def cited_in(text: str) -> list[str]:
    """The entries for the works that `text` names."""
    works = (DE_ARAGAO, DE_BEUCKELEER, MACKAY, MARQUARDT, SCHWARZ, VANDEGINSTE, WANG)
    return [work.entry for work in works if work.citation in text]
