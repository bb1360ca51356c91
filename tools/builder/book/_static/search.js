// The book's search. It lists the sections that hold every word of the query, each with the text
// that matched. search.py writes `bookSections`, and Sphinx gives `Stemmer` and `stopwords`.
/* global bookSections, Stemmer, stopwords */
(() => {
  // A number with its decimals or thousands, or a run of letters and digits.
  const WORD = /\d+(?:[.,]\d+)+|[\p{L}\p{N}]+/gu;
  // An excerpt is about two lines long, and its first match comes early in the first line.
  const EXCERPT_WORDS = 36;
  const WORDS_BEFORE_MATCH = 8;
  // A shorter word, such as the d of a tether, would be the beginning of too many others.
  const SHORTEST_BEGINNING = 3;
  // The words of the query in a row count for most, and a heading for more than the text under it.
  const SCORE = { phraseBeginsHeading: 50, phraseInHeading: 100, phraseInText: 20, wordInHeading: 10 };
  // Each match in the text scores 1, up to this many, so that a section cannot win by its length.
  const MOST_MATCHES_SCORED = 9;

  const stemmer = new Stemmer();
  const stems = new Map();

  function stemOf(word) {
    if (!stems.has(word)) stems.set(word, stemmer.stemWord(word));
    return stems.get(word);
  }

  function wordsOf(text) {
    return Array.from(text.matchAll(WORD), (match) => ({
      lower: match[0].toLowerCase(),
      start: match.index,
      end: match.index + match[0].length,
    }));
  }

  // "cleaving" finds "cleaves", and "kymo" finds "kymograph", but "4" does not find "40".
  function matches(term, word) {
    if (stemOf(term) === stemOf(word)) return true;
    return term.length >= SHORTEST_BEGINNING && !/\d/.test(term) && word.startsWith(term);
  }

  function parseQuery(text) {
    const phrase = wordsOf(text).map((word) => word.lower);
    // Sphinx has kept its common words as an array in some versions, and as a set in others.
    const common = new Set(stopwords);
    const rare = phrase.filter((term) => term.length === 1 || !common.has(term));
    return { phrase, terms: rare.length ? rare : phrase };
  }

  // Where the query is found in a text. For each word, `found` is the term that it matches, if any.
  function find(query, text) {
    const words = wordsOf(text);
    const found = words.map((word) => query.terms.find((term) => matches(term, word.lower)));
    const beginsPhrase = (_, at) =>
      query.phrase.every((term, n) => at + n < words.length && matches(term, words[at + n].lower));
    return { text, words, found, phraseAt: words.findIndex(beginsPhrase) };
  }

  function holds(place, term) {
    return place.words.some((word) => matches(term, word.lower));
  }

  function scoreOf(query, heading, body) {
    let score = Math.min(body.found.filter(Boolean).length, MOST_MATCHES_SCORED);
    score += SCORE.wordInHeading * query.terms.filter((term) => holds(heading, term)).length;
    if (heading.phraseAt >= 0) score += SCORE.phraseInHeading;
    if (heading.phraseAt === 0) score += SCORE.phraseBeginsHeading;
    if (body.phraseAt >= 0) score += SCORE.phraseInText;
    return score;
  }

  function search(query) {
    const results = [];
    for (const section of bookSections) {
      const heading = find(query, section.heading);
      const body = find(query, section.text);
      if (query.terms.every((term) => holds(heading, term) || holds(body, term))) {
        results.push({ section, heading, body, score: scoreOf(query, heading, body) });
      }
    }
    return results.sort((a, b) => b.score - a.score);
  }

  // The match that an excerpt shows: the whole phrase, or the one followed by the most terms.
  function bestMatch(body) {
    if (body.phraseAt >= 0) return body.phraseAt;
    let best = 0;
    let mostTerms = 0;
    body.found.forEach((term, at) => {
      if (!term) return;
      const shown = body.found.slice(at, at + EXCERPT_WORDS - WORDS_BEFORE_MATCH);
      const terms = new Set(shown.filter(Boolean)).size;
      if (terms > mostTerms) [best, mostTerms] = [at, terms];
    });
    return best;
  }

  // Strings are appended as text, so neither the query nor a page can put markup here.
  function element(tag, ...children) {
    const node = document.createElement(tag);
    node.append(...children);
    return node;
  }

  // The text from word `first` to just before word `last`, with its matches marked.
  function marked({ text, words, found }, first = 0, last = words.length) {
    const parts = first > 0 ? ["… "] : [];
    let position = first > 0 ? words[first].start : 0;
    for (let at = first; at < last; at++) {
      if (!found[at]) continue;
      const { start, end } = words[at];
      parts.push(text.slice(position, start), element("mark", text.slice(start, end)));
      position = end;
    }
    if (last < words.length) parts.push(text.slice(position, words[last - 1].end), " …");
    else parts.push(text.slice(position));
    return parts;
  }

  function listItem({ section, heading, body }) {
    const link = element("a", ...marked(heading));
    if (section.page !== section.heading) link.prepend(`${section.page} › `);
    link.href = section.address;
    const first = Math.max(0, bestMatch(body) - WORDS_BEFORE_MATCH);
    const last = Math.min(body.words.length, first + EXCERPT_WORDS);
    const excerpt = element("p", ...marked(body, first, last));
    excerpt.className = "context";
    return element("li", link, excerpt);
  }

  function summaryOf(count, text) {
    if (count === 0) return `No section matches “${text}”. Try fewer words, or other ones.`;
    if (count === 1) return `One section matches “${text}”.`;
    return `${count} sections match “${text}”.`;
  }

  const typed = (new URLSearchParams(location.search).get("q") ?? "").trim();
  const box = document.querySelector(".bd-search-container input[name=q]");
  box.value = typed;
  box.focus();
  if (typed) {
    const query = parseQuery(typed);
    const results = query.terms.length ? search(query) : [];
    const list = element("ul", ...results.map(listItem));
    list.className = "search";
    const summary = element("p", summaryOf(results.length, typed));
    document.getElementById("search-results").append(summary, list);
  }
})();
