/** Lets the command line, the report and Spark see inside the public models and estimators. */
@NullMarked
package dev.modewise.internal.access;

import org.jspecify.annotations.NullMarked;
