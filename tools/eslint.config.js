import js from "@eslint/js";
import globals from "globals";

export default [
  {
    // These four files are older than this check, which does not cover them.
    ignores: [
      "tools/builder/book/_static/book.js",
      "tools/builder/book/_static/sliders.js",
      "tools/builder/slides/deck.js",
      "tools/builder/slides/measure.js",
    ],
  },
  {
    files: ["spiderlab/**/*.js", "tools/builder/**/*.js"],
    // The files are plain scripts. Each names what it takes from the others, and what it gives them.
    languageOptions: { sourceType: "script", globals: globals.browser },
    rules: {
      ...js.configs.recommended.rules,
      eqeqeq: "error",
      "no-shadow": "error",
      "no-var": "error",
      "prefer-const": "error",
    },
  },
];
