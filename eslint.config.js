import js from "@eslint/js";
import globals from "globals";

export default [
  {
    files: ["spiderlab/explorers/stage/*.js"],
    // The files are joined into one script. Each names what it takes from the others, and gives them.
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
