import { testRecipes } from './manual.js';

testRecipes('docs/recipes.md');
testRecipes('docs/guide.md');
