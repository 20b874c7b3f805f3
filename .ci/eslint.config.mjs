import js from "@eslint/js";
import globals from "globals";

export default [
  js.configs.recommended,
  {
    // The files are joined into one classic script, so they share a scope and import nothing.
    languageOptions: { sourceType: "script", globals: globals.browser },
    rules: { eqeqeq: "error", "no-var": "error", "prefer-const": "error" },
  },
];
