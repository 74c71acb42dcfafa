import { testRecipes } from './manual.js';

testRecipes('docs/recipes.md');
