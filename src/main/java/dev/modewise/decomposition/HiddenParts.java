package dev.modewise.decomposition;

import dev.modewise.internal.access.Internals;
import dev.modewise.internal.contract.Fitted;
import dev.modewise.internal.fit.MethodOptions;
import dev.modewise.internal.fit.RunOptions;
import dev.modewise.internal.model.ModelContent;
import java.util.Map;
import java.util.function.IntFunction;

/**
 * Lets the rest of the library reach this package's hidden members, which the public classes must
 * not promise.
 */
final class HiddenParts implements Internals.Door {
  @Override
  public Fitted<?> fittedOf(Decomposition model) {
    return model.fitted;
  }

  @Override
  public MethodOptions<?> optionsOf(Decomposer<?, ?> estimator) {
    return estimator.method;
  }

  @Override
  public RunOptions runOptionsOf(Decomposer<?, ?> estimator) {
    return estimator.run;
  }

  @Override
  public <M extends Decomposition> M modelOf(Decomposer<?, M> estimator, ModelContent<?> content) {
    return estimator.modelOf(content);
  }

  @Override
  public Map<String, IntFunction<Decomposer<?, ?>>> methods() {
    return Methods.estimators();
  }
}
