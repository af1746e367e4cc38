/** One offline HTML page that shows a model. */
@NullMarked
package dev.modewise.report;

import org.jspecify.annotations.NullMarked;
