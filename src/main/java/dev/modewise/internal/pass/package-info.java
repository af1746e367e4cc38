/**
 * Passes: the only way in which a fit touches data, whether in memory, on disk, on a GPU or on
 * Spark.
 */
@NullMarked
package dev.modewise.internal.pass;

import org.jspecify.annotations.NullMarked;
