/** What every family of methods supplies for its models, and what is done with any model. */
@NullMarked
package dev.modewise.internal.contract;

import org.jspecify.annotations.NullMarked;
