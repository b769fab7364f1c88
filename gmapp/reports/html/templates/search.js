// Searches the book, and marks on this page what a search has found.
{
  const MOST_HITS = 30;
  const GREEK = {
    alpha: "α",
    beta: "β",
    delta: "δ",
    epsilon: "ε",
    theta: "θ",
    kappa: "κ",
    lambda: "λ",
    mu: "μ",
    nu: "ν",
    pi: "π",
    rho: "ρ",
    sigma: "σ",
    tau: "τ",
    phi: "φ",
    psi: "ψ",
  };
  const WORD = /\d+(?:\.\d+)*|\p{Script=Greek}|(?:(?!\p{Script=Greek})[\p{L}\p{M}])+(?:['’]s\b)?/gu;

  // One form for a word's British and American spellings, with or without accents.
  const plain = (word) => {
    const bare = word
      .normalize("NFD")
      .replace(/\p{M}|['’]s$/gu, "")
      .toLowerCase();
    if (Object.hasOwn(GREEK, bare)) return GREEK[bare];
    return bare
      .replace(/(?<=..[iy])z/, "s")
      .replace(/(?<=...)our/, "or")
      .replace(/(?<=..)ter(s?)$/, "tre$1")
      .replace(/(?<=..)tered$/, "tred")
      .replace(/(?<=...)ll/, "l")
      .replace(/^gray/, "grey");
  };
  const wordsOf = (text) =>
    [...text.matchAll(WORD)].map((found) => ({
      word: plain(found[0]),
      typed: found[0].toLowerCase(),
      start: found.index,
      end: found.index + found[0].length,
    }));

  // A number must be whole, and so must a short word such as "EM", unless that finds nothing.
  let shortestStart = 4;
  const fits = ({ word, typed }, wanted) =>
    word === wanted ||
    (wanted.length >= shortestStart &&
      !/\d/.test(wanted) &&
      (word.startsWith(wanted) || typed.startsWith(wanted)));

  // The first and the last word of each place that has the phrase.
  const placesOf = (phrase, words) => {
    const places = [];
    for (let k = 0; k + phrase.length <= words.length; k++) {
      if (phrase.every((wanted, j) => fits(words[k + j], wanted))) {
        places.push([words[k], words[k + phrase.length - 1]]);
      }
    }
    return places;
  };
  const bestPlace = (phrase, words) =>
    placesOf(phrase, words)[0] ?? phrase.flatMap((wanted) => placesOf([wanted], words))[0];

  const score = (section, phrase, isQuoted) => {
    const count = (some, words) => Math.min(placesOf(some, words).length, 5);
    const has = (some) => count(some, section.head) + count(some, section.body) > 0;
    if (isQuoted ? !has(phrase) : !phrase.every((wanted) => has([wanted]))) return 0;
    const isJust = (words) => words.map(({ word }) => word).join(" ") === phrase.join(" ");
    if (section.term && isJust(section.head)) return 2000;
    // The result itself has the shortest tag, and stands before any other with that tag.
    if (phrase.length > 1 && count(phrase, section.tag)) return 1000 - section.tag.length;
    if (section.term && placesOf(phrase, section.head)[0]?.[0].start === 0) return 500;
    const inHeading = phrase.filter((wanted) => count([wanted], section.head)).length;
    return 1 + 20 * count(phrase, section.head) + 3 * count(phrase, section.body) + 5 * inHeading;
  };

  const add = (parent, tag, text) => {
    const child = parent.appendChild(document.createElement(tag));
    child.textContent = text;
    return child;
  };

  const addHit = (list, section, phrase) => {
    const item = add(list, "li", "");
    const mark = encodeURIComponent(phrase.join(" "));
    add(item, "a", section.label).href = `${section.file}?mark=${mark}#${section.id}`;
    const [first, last] = bestPlace(phrase, section.body) ?? [{ start: 0 }, { end: 0 }];
    const snippet = add(
      item,
      "small",
      "…" + section.text.slice(Math.max(first.start - 40, 0), first.start),
    );
    if (last.end) add(snippet, "mark", section.text.slice(first.start, last.end));
    snippet.append(section.text.slice(last.end, last.end + 80) + "…");
  };

  const startSearch = (box) => {
    const [input, status, list, index] = box.children;
    let sections;
    let isLoading = false;
    let isEntered = false; // perhaps before the index has loaded

    const show = () => {
      const phrase = wordsOf(input.value).map(({ word }) => word);
      const isQuoted = /^\s*["“].*["”]\s*$/.test(input.value);
      let hits;
      for (shortestStart of [4, 1]) {
        hits = (phrase.length ? sections : [])
          .map((section) => ({ section, points: score(section, phrase, isQuoted) }))
          .filter(({ points }) => points > 0)
          .sort((a, b) => b.points - a.points);
        if (hits.length) break;
      }
      const counted = `${hits.length} section${hits.length === 1 ? "" : "s"}`;
      const limit = hits.length > MOST_HITS ? `, best ${MOST_HITS} shown` : "";
      status.textContent = phrase.length ? counted + limit : "";
      list.replaceChildren();
      for (const { section } of hits.slice(0, MOST_HITS)) addHit(list, section, phrase);
      if (isEntered) list.querySelector("a")?.click();
      isEntered = false;
    };

    // The index is a script, since a page that is opened from a file may fetch nothing else.
    window.searchIndex = (pages) => {
      sections = pages.flatMap(({ file, title, sections }) =>
        sections.map(({ id, heading, paper, text, term }, k) => ({
          file,
          id,
          text,
          term,
          label: k ? `${title}: ${heading}` : title,
          head: wordsOf(heading),
          tag: wordsOf(paper),
          body: wordsOf(text),
        })),
      );
      show();
    };
    const search = () => {
      if (sections) return show();
      if (isLoading || !input.value) return;
      isLoading = true;
      const script = document.createElement("script");
      script.src = index.getAttribute("href");
      script.onerror = () => {
        isLoading = false;
        status.textContent = "Search needs the rest of the book beside this page.";
      };
      document.head.append(script);
    };
    input.addEventListener("input", search);
    input.addEventListener("keydown", ({ key, isComposing }) => {
      if (key !== "Enter" || isComposing || !input.value) return;
      isEntered = true;
      search();
    });
    // After Back, the browser restores the words in the box, and sends no input event.
    addEventListener("pageshow", () => setTimeout(search));
    box.hidden = false;
  };

  // The text nodes and formulas from a heading to the next, each with its place in their text.
  const piecesAfter = (heading) => {
    const skipped = "script, pre, summary, mjx-container *, button";
    const opening = "h1, h2, h3, p:has(> span[id]:first-child:empty + strong)";
    const walker = document.createTreeWalker(document.querySelector("main"));
    walker.currentNode = heading;
    const pieces = [];
    let text = "";
    for (let node; (node = walker.nextNode()) && !node.matches?.(opening); ) {
      const isText = node.nodeType === Node.TEXT_NODE;
      if ((isText ? node.parentElement : node).closest?.(skipped)) continue;
      const words = isText ? node.data : (node.dataset?.text ?? "");
      if (words) pieces.push({ node, start: text.length, end: text.length + words.length });
      text += words || (node.matches?.("p, li, td, th, div") ? " " : "");
    }
    return { pieces, text };
  };

  const marked = ({ node, start }, from, to) => {
    const range = document.createRange();
    range.selectNode(node);
    if (node.nodeType === Node.TEXT_NODE) {
      range.setStart(node, Math.max(from - start, 0));
      range.setEnd(node, Math.min(to - start, node.length));
    }
    const mark = document.createElement("mark");
    range.surroundContents(mark);
    return mark;
  };

  const markHit = () => {
    const phrase = new URLSearchParams(location.search).get("mark")?.split(" ");
    const id = location.hash.slice(1);
    const heading = document.getElementById(id) ?? document.getElementById(decodeURIComponent(id));
    if (!phrase || !heading) return;
    const { pieces, text } = piecesAfter(heading);
    const place = bestPlace(phrase, wordsOf(text));
    const marks = pieces
      .filter(({ start, end }) => place && start < place[1].end && end > place[0].start)
      .map((piece) => marked(piece, place[0].start, place[1].end));
    const target = marks[0] ?? heading;
    for (let fold = target; (fold = fold.parentElement?.closest("details")); ) fold.open = true;
    // After Back or a reload, the browser restores the reader's place.
    if (performance.getEntriesByType("navigation")[0]?.type !== "navigate") return;
    // The browser's own jump to the heading comes first.
    const land = () => target.scrollIntoView({ block: "center" });
    addEventListener("load", () => requestAnimationFrame(land));
  };

  const box = document.querySelector(".search");
  if (box) startSearch(box);
  if (location.search) markHit();
}
