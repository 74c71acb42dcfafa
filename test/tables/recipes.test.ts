import { testRecipes } from '../manual.js';

testRecipes('docs/tables.md');
