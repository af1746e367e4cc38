package dev.modewise.internal.contract;

import dev.modewise.internal.model.Codec;
import dev.modewise.internal.model.ModelContent;
import java.util.function.Function;

/**
 * All that the rest of the library needs from a family of methods, beside the options of its fits.
 *
 * @param <M> the content of its models
 */
public record Family<M extends ModelContent<M>>(
    Class<M> type,
    Codec<M> codec,
    Function<M, Mapping> mapping,
    Function<M, Presentation> presentation) {

  /** Returns a model of this family, ready for use. */
  public Fitted<M> fitted(ModelContent<?> content) {
    return new Fitted<>(this, type.cast(content));
  }
}
