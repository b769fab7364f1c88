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
load("input/tex/ams/AmsConfiguration.js");
load("input/tex/boldsymbol/BoldsymbolConfiguration.js");
const page = load("mathjax.js").mathjax.document("", {
  InputJax: new (load("input/tex.js").TeX)({ packages: ["base", "ams", "boldsymbol"] }),
  OutputJax: new (load("output/svg.js").SVG)({ fontCache: "local" }),
});
function typeset(tex, display) {
  return JSON.stringify(adaptor.innerHTML(page.convert(tex, { display })));
}
