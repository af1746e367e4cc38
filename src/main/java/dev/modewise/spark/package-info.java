/**
 * MPCA and sparse MPCA on Apache Spark 4, which the application must supply. Samples and cores stay
 * on the executors; only factors and small sums travel.
 */
@NullMarked
package dev.modewise.spark;

import org.jspecify.annotations.NullMarked;
