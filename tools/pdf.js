// Bind the site's pages into one document. pdf.py calls bindBook, and then keepOnlyContents.

const SCREEN_ONLY =
  "script, .headerlink, .ruin-source, .ruin-controls, .ruin-narrow, .ruin-note [aria-hidden], .toctree-wrapper";
const FOLDED_AWAY = "details.ruin-fold, details.hide";
const WIDE_THINGS = "div.math, mjx-container:not([display]), table";
const ON_PAPER =
  "Each explorer is shown at its first setting. The sliders, and the code that draws the " +
  "figures, are in the book's web pages and notebooks.";

function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

const parse = (html) => new DOMParser().parseFromString(html, "text/html");
const fileOf = (url) => url.pathname.split("/").pop();
const place = (file, id) => `${file.replace(".html", "")}--${id}`;

// The pages in the order of the site's menu, each with the caption of the part that it opens.
function readMenu(front) {
  const pages = new Map([["index.html", null]]);
  for (const link of front.querySelectorAll(".bd-docs-nav .caption + ul a")) {
    const list = link.closest(".caption + ul");
    const part = link === list.querySelector("a") ? list.previousElementSibling.textContent : null;
    pages.set(fileOf(new URL(link.getAttribute("href"), location)), part);
  }
  return pages;
}

// Two pages may use the same id, so each gets its page's name in front.
function readChapter(file, html, pages) {
  const article = parse(html).querySelector("article.bd-article");
  article.querySelectorAll(SCREEN_ONLY).forEach((node) => node.remove());
  for (const fold of article.querySelectorAll(FOLDED_AWAY)) {
    fold.replaceWith(...[...fold.querySelectorAll("[id]")].map(({ id }) => element("a", { id })));
  }
  article.querySelector('p:has(> a[href="../modern-ruin-theory.pdf"])')?.remove();
  article.querySelectorAll("details").forEach((fold) => (fold.open = true));
  article.querySelectorAll("[id]").forEach((node) => (node.id = place(file, node.id)));
  for (const link of article.querySelectorAll("a[href]")) {
    const url = new URL(link.getAttribute("href"), new URL(file, location));
    if (url.protocol !== "file:") continue;
    if (url.href.startsWith(new URL(".", location)) && pages.has(fileOf(url))) {
      link.setAttribute("href", `#${place(fileOf(url), decodeURIComponent(url.hash.slice(1)))}`);
    } else {
      link.replaceWith(...link.childNodes); // a download, which the PDF cannot carry
    }
  }
  const innerHTML = article.innerHTML.replace(/<svg\b.*?<\/svg>/gs, (picture) =>
    picture.replace(/(url\(#|href="#)/g, `$1${place(file, "")}`),
  );
  return element("div", { id: place(file, ""), className: "pdf-chapter", innerHTML });
}

// Five models inherit the same methods. On paper, describe each once.
function shortenRepeats(book) {
  const first = new Map();
  for (const description of book.querySelectorAll("dl.py.method > dd")) {
    const { id } = description.previousElementSibling;
    const words = description.textContent;
    if (first.has(words)) {
      const name = first.get(words).split("ruinlib.").pop();
      const link = element("a", { href: `#${first.get(words)}` }, name);
      description.replaceChildren(element("p", {}, "As for ", link, "."));
    } else {
      first.set(words, id);
    }
  }
}

// A browser may otherwise begin a line with the full stop that follows a formula.
function keepPunctuation(formula) {
  const next = formula.nextSibling;
  if (next?.nodeType !== Node.TEXT_NODE || !/^[.,;:)]/.test(next.data)) return;
  next.splitText(next.data.match(/^[.,;:)]+/)[0].length);
  const together = element("span", { className: "pdf-together" });
  formula.before(together);
  together.append(formula, next);
}

function titlePage(front) {
  const text = (selector) => front.querySelector(selector).textContent.trim();
  return element(
    "div",
    { className: "pdf-title" },
    element("h1", {}, document.title),
    element("p", {}, "A companion to five research papers, with the Python library ruinlib"),
    element("p", {}, text(".component-author")),
    element("p", { className: "pdf-small" }, text(".copyright")),
    element("p", { className: "pdf-small" }, ON_PAPER),
  );
}

// Add a chapter's headings to the contents, and return them for the bookmarks.
function listHeadings(chapter, contents) {
  const tags = chapter.id === place("glossary.html", "") ? "h1" : "h1, h2, h3"; // not each term
  return [...chapter.querySelectorAll(`section > :is(${tags})`)].map((heading, number) => {
    const level = Number(heading.tagName[1]) - 1;
    heading.id = `${chapter.id}heading-${number}`;
    const title = element("span", {}, ...heading.cloneNode(true).childNodes);
    title.querySelectorAll("a").forEach((link) => link.replaceWith(...link.childNodes));
    const line = { href: `#${heading.id}`, className: `pdf-level-${level}` };
    contents.append(element("a", line, title, element("span", { className: "pdf-number" })));
    return { id: heading.id, level };
  });
}

// A heading as plain text. MathJax keeps a copy of each formula in ordinary characters.
function titleOf(id) {
  const copy = document.getElementById(id).cloneNode(true);
  copy.querySelectorAll("mjx-math").forEach((node) => node.remove());
  return copy.textContent.trim();
}

function runningHead(chapter, name) {
  chapter.style.page = name;
  const title = JSON.stringify(titleOf(chapter.querySelector("h1").id));
  return element("style", {}, `@page ${name} { @bottom-left { content: ${title}; } }`);
}

// Paper does not scroll, so what is too wide is made smaller.
function shrinkToFit(node) {
  let holder = node.parentElement;
  while (getComputedStyle(holder).display === "inline") holder = holder.parentElement;
  const room = () => holder.getBoundingClientRect().right + 1;
  const sticksOut = () =>
    node.getBoundingClientRect().right > room() ||
    (node.matches("div") && node.scrollWidth > node.clientWidth + 1);
  for (let zoom = 0.95; zoom > 0.5 && sticksOut(); zoom -= 0.05) node.style.zoom = zoom;
}

async function bindBook(sources) {
  await MathJax.startup.promise;
  const front = parse(sources["index.html"]);
  const pages = readMenu(front);
  const chapters = [...pages.keys()].map((file) => readChapter(file, sources[file], pages));
  document.title = chapters[0].querySelector("h1").textContent;
  chapters[0].querySelector("h1").textContent = "Introduction";

  const contents = element("div", { className: "pdf-contents" }, element("h1", {}, "Contents"));
  const headings = [...pages.values()].flatMap((part, number) => {
    if (part) contents.append(element("p", { className: "pdf-part" }, part));
    return listHeadings(chapters[number], contents);
  });
  const book = element("article", { className: "bd-article" }, titlePage(front), contents, ...chapters);
  shortenRepeats(book);
  book.querySelectorAll("span.math").forEach(keepPunctuation);
  const content = element("div", { className: "bd-content" }, book);
  document.body.replaceChildren(element("main", { className: "bd-main" }, content));
  document.head.append(...chapters.map((chapter, n) => runningHead(chapter, `chapter-${n}`)));

  MathJax.typesetClear();
  await MathJax.typesetPromise([...book.querySelectorAll(".math")]);
  for (const heading of headings) heading.title = titleOf(heading.id);
  book.querySelectorAll("mjx-assistive-mml").forEach((node) => node.remove());
  await Promise.all([...document.images].map((picture) => picture.decode()));
  book.getBoundingClientRect(); // laying the book out starts the fonts loading
  await document.fonts.ready;
  book.querySelectorAll(WIDE_THINGS).forEach(shrinkToFit);
  return headings;
}

function keepOnlyContents(numbers) {
  document.querySelectorAll(".pdf-chapter").forEach((chapter) => chapter.remove());
  for (const line of document.querySelectorAll(".pdf-contents > a")) {
    line.lastChild.textContent = numbers[line.hash.slice(1)];
  }
}
