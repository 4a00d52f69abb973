// @ts-check
// Fills the side bar from entries.js, and narrows it as the reader types. `?q=` gives the first query.
"use strict";

/** @typedef {{section: string, name: string, opcode: ?number, file: string, words: string}} Entry */
/* global ENTRIES */

/**
 * How well an entry fits: 0 for its whole name or its opcode, 1 for the start of its name, 2 for any
 * part of it, 3 for words of its definition, and 4 not at all.
 * @param {Entry} entry
 * @param {string[]} terms
 * @returns {number}
 */
function rank(entry, terms) {
    const name = entry.name.toLowerCase();
    const query = terms.join("_");
    if (name === query || String(entry.opcode) === query) return 0;
    if (name.startsWith(query)) return 1;
    if (terms.every(term => name.includes(term))) return 2;
    const words = name + " " + entry.words.toLowerCase();
    return terms.every(term => words.includes(term)) ? 3 : 4;
}

/**
 * @param {string} tag
 * @param {string} text
 * @returns {HTMLElement}
 */
function element(tag, text) {
    return Object.assign(document.createElement(tag), { textContent: text });
}

/**
 * @param {Entry[]} entries
 * @param {string} query
 * @param {HTMLElement} results
 */
function show(entries, query, results) {
    const terms = query.toLowerCase().split(/\s+/).filter(Boolean);
    const found = entries.map(entry => ({ entry, rank: rank(entry, terms) })).filter(match => match.rank < 4);
    found.sort((a, b) => a.rank - b.rank);
    results.textContent = found.length ? "" : "Nothing matches.";
    let heading = "";
    for (const { entry, rank } of found) {
        const section = !terms.length ? entry.section : rank < 3 ? "Names" : "In definitions";
        if (section !== heading) results.append(element("h3", section));
        heading = section;
        const link = element("a", "");
        link.setAttribute("href", entry.file + (terms.length ? "?q=" + encodeURIComponent(query) : ""));
        link.title = entry.name;
        link.classList.toggle("current", location.pathname.endsWith("/" + entry.file));
        link.append(element("span", entry.name), element("small", entry.opcode === null ? "" : String(entry.opcode)));
        results.append(link);
    }
}

/** @param {Entry[]} entries */
function start(entries) {
    const search = /** @type {HTMLInputElement} */ (document.getElementById("search"));
    const results = /** @type {HTMLElement} */ (document.getElementById("results"));
    search.hidden = false;
    search.value = new URLSearchParams(location.search).get("q") || "";
    show(entries, search.value, results);
    const current = results.querySelector(".current");
    if (current instanceof HTMLElement) results.scrollTop = current.offsetTop - results.clientHeight / 2;

    search.addEventListener("input", () => {
        show(entries, search.value, results);
        results.scrollTop = 0;
    });
    search.addEventListener("keydown", event => {
        const best = results.querySelector("a");
        if (event.key === "Enter" && best) best.click();
    });
    document.addEventListener("keydown", event => {
        if (event.key === "/" && document.activeElement !== search) {
            event.preventDefault();
            search.focus();
            search.select();
        }
    });
}

// @ts-expect-error: entries.js, which is generated, defines it.
start(ENTRIES);
