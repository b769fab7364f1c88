// Loads MathJax's CommonJS modules through `source`, which Python supplies, and defines `typeset`.
const modules = {};
const PACKAGE_VERSION = "3";
function load(path) {
  if (!modules[path]) {
    const require = (name) => {
      const steps = path.split("/").slice(0, -1);
      for (const step of name.split("/"))
        step === ".." ? steps.pop() : step === "." || steps.push(step);
      return load(steps.join("/"));
    };
    new Function("exports", "require", source(path))((modules[path] = {}), require);
  }
  return modules[path];
}
const adaptor = load("adaptors/liteAdaptor.js").liteAdaptor();
load("handlers/html.js").RegisterHTMLHandler(adaptor);
function start(packages) {
  for (const name of packages) load(`input/tex/${name.toLowerCase()}/${name}Configuration.js`);
  return load("mathjax.js").mathjax.document("", {
    InputJax: new (load("input/tex.js").TeX)({ packages: packages.map((name) => name.toLowerCase()) }),
    OutputJax: new (load("output/svg.js").SVG)({ fontCache: "local" }),
  });
}
// A user's notebook gets what JupyterLab has, less the packages that link or need other files.
const BOOK = ["Base", "Ams", "Boldsymbol"];
const OWN = [...BOOK, "AmsCd", "Bbox", "Braket", "Cancel", "Cases", "Centernot", "Color"];
OWN.push("Colortbl", "Empheq", "Enclose", "Extpfeil", "Gensymb", "Mathtools", "Newcommand");
OWN.push("Textcomp", "TextMacros", "Unicode", "Upgreek", "Verb");
// A macro lasts as long as its notebook, which has a number. The book's is 0.
const pages = {};
function typeset(tex, display, notebook) {
  pages[notebook] ??= start(notebook ? OWN : BOOK);
  if (notebook > 1) delete pages[notebook - 1];
  return JSON.stringify(adaptor.innerHTML(pages[notebook].convert(tex, { display })));
}
