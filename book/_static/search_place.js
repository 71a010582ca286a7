// Sphinx's search finds pages. Take the reader on to the passage that matches best.
(() => {
  const PASSAGES = "h1, h2, h3, h4, p, li, dt, dd, th, td, pre, summary, figcaption";
  const address = new URL(location);
  const sought = address.searchParams.get("highlight");

  // The words travel in each result's link, so that it also works in a new tab.
  function markResults(results) {
    const query = address.searchParams.get("q") ?? "";
    new MutationObserver(() => {
      for (const link of results.querySelectorAll("li > a:not([href*='?'])")) {
        const target = new URL(link.href);
        target.searchParams.set("highlight", query);
        link.href = target;
      }
    }).observe(results, { childList: true, subtree: true });
  }

  const words = (text) => splitQuery(text.toLowerCase());
  let stemmer; // the search's own, so that "fitting" finds "fit"
  const stem = (word) => (stemmer ??= new Stemmer()).stemWord(word);
  const soughtStems = () => words(sought).filter((word) => !stopwords.includes(word)).map(stem);

  function highlight(passage) {
    const stems = soughtStems();
    const found = (word) => stems.some((part) => word.includes(part) || stem(word) === part);
    const hits = new Set(words(passage.textContent).filter(found));
    hits.forEach((word) => _highlightText(passage, word, "highlighted"));
  }

  // Most of the words, then the words as typed, then prose before code, then a heading.
  function bestPassage(article) {
    const phrase = words(sought).join(" ");
    const stems = soughtStems();
    let best = { score: 0 };
    for (const passage of article.querySelectorAll(PASSAGES)) {
      if (passage.querySelector(PASSAGES) || passage.closest("[hidden], [aria-hidden], .ruin-setting")) continue;
      const own = words(passage.textContent);
      const [text, ownStems] = [own.join(" "), own.map(stem)];
      const whole = stems.filter((part) => ownStems.includes(part)).length;
      const partial = stems.filter((part) => ownStems.includes(part) || text.includes(part)).length;
      if (!partial) continue;
      const score =
        16 * partial +
        8 * (whole === stems.length) +
        4 * text.includes(phrase) +
        2 * !passage.matches("pre") +
        passage.matches("h1, h2, h3, h4");
      if (score > best.score) best = { score, passage };
    }
    return best.passage;
  }

  async function goToPassage() {
    address.searchParams.delete("highlight"); // coming back to the page must not jump again
    history.replaceState(null, "", address);
    const article = document.querySelector("article.bd-article");
    const passage = article && bestPassage(article);
    if (!passage) return;
    for (let node = passage; node; node = node.parentElement) {
      if (node.matches("details")) node.open = true;
    }
    await window.MathJax?.startup?.promise; // typesetting moves everything below it
    await document.fonts.ready;
    highlight(passage);
    const hit = passage.querySelector(".highlighted") ?? passage;
    hit.scrollIntoView({ block: "center", behavior: "instant" });
    passage.tabIndex = -1; // the keyboard and screen readers go on from here
    passage.focus({ preventScroll: true });
  }

  addEventListener("DOMContentLoaded", () => {
    const results = document.getElementById("search-results");
    if (results) markResults(results);
  });
  if (sought && !address.hash) addEventListener("load", goToPassage);
})();
