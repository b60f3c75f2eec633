import pytest
from hypothesis import given
from hypothesis import strategies as st

from repo.domain.markup import latex, losses, read_line, read_paragraphs


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        ("Serapan NO<sub>3</sub> oleh <i>Zea mays</i>", "Serapan NO₃ oleh Zea mays"),
        ("10<sup>8</sup> sel ha<SUP>-1</SUP>", "10⁸ sel ha⁻¹"),
        ("PM<inf>2.5</inf> pada 30<sup>o</sup>C, 1<sup>st</sup>", "PM₂.₅ pada 30°C, 1st"),
        ("t<sub>tabel</sub> dan e<sup>q+1</sup>", "t_tabel dan e^(q+1)"),
        ("H<sub>2<sub>O dan SO<sub>2 di udara", "H₂O dan SO₂ di udara"),
        ('m<span style="vertical-align: super">2</span>', "m²"),
        ("&lt;i&gt;Zea&lt;/i&gt; &amp;amp; padi&nbsp;gogo", "Zea & padi gogo"),
        ("Galur <i>Zea ma", "Galur Zea ma"),
        ("<mml:msub><mml:mi>O</mml:mi> <mml:mn>3</mml:mn></mml:msub>", "O₃"),
        (r"H$_2$O, $\alpha$-amilase, $25^\circ$C, $10^{-3}$", "H₂O, α-amilase, 25°C, 10⁻³"),
        (r"\textit{Zea} M{\"u}ller x\textsuperscript{2} $\frac{a+b}{2}$", "Zea Müller x² (a+b)/2"),
        ("NaÃ¯ve Bayes, â€œujiâ€ coba", "Naïve Bayes, “uji” coba"),
    ],
)
def test_markup_goes_and_its_meaning_stays(written, expected):
    assert read_line(written) == expected


@pytest.mark.parametrize(
    "text",
    [
        "r hitung<r tabel dan Z hitung>Z tabel",
        "a<b dan c>d, p<0,05",
        "The <b> and <br> tags of List<String>",
        "<script>alert(1)</script>",
        "AT&T; R&D",
        r"$5 or $10, C:\users\new, $_GET/$_POST",
        r"$\int_0^1 \hat{x}$",
    ],
)
def test_text_that_is_no_markup_stays_whole(text):
    assert read_line(text) == text
    assert read_line(f"<p>{text.replace('&', '&amp;').replace('<', '&lt;')}</p>") == text


def test_blocks_become_paragraphs():
    jats = (
        "<jats:title>Abstract</jats:title><jats:p>Satu<br/>dua.</jats:p>"
        "<jats:sec><jats:title>Hasil</jats:title><jats:p>Tiga.</jats:p></jats:sec>"
    )
    word = (
        "<!--[if gte mso 9]><xml><w:View>Normal</w:View></xml><![endif]--><p class=Mso>A<o:p></o:p>"
    )
    assert read_paragraphs(jats) == "Satu dua.\n\nHasil: Tiga."
    assert read_paragraphs(word + "</p><p>B</p>") == "A\n\nB"


def test_a_picture_is_reported_as_lost():
    written = 'Rumus <img src="a.png"> ini'
    assert read_line(written) == "Rumus ini"
    assert [str(each) for each in losses(written)] == ["A picture in the text was left out."]


def test_html_that_zotero_escaped_for_bibtex():
    value = r"{$<$}p{$>$}{$<$}i{$>$}Zea{$<$}/i{$>$} N{$_2$} (p {$<$} 0,01){$<$}/p{$>$}"
    assert read_paragraphs(latex.to_text(value)) == "Zea N₂ (p < 0,01)"


MARKS = (
    r"< > / i sub sup p <i> </i> <sub> </sub> <sup> <p> </p> <br> & amp; lt; gt; #60; $ _ ^ "
    r"{ } \ \alpha \textit{ \& 2 x <title> </title> <msub> </msub> Ã © â€"
)
PIECES = [*MARKS.split(), " ", "\n\n", "\xad"]


@given(st.lists(st.sampled_from(PIECES), max_size=12).map("".join))
def test_reading_twice_changes_nothing(written):
    for read in (read_line, read_paragraphs):
        assert read(read(written)) == read(written)
