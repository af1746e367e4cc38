package dev.modewise.decomposition;

import dev.modewise.internal.contract.Family;
import dev.modewise.internal.contract.Fitted;
import dev.modewise.internal.contract.Presentation;
import dev.modewise.internal.cp.CpCodec;
import dev.modewise.internal.cp.CpContent;
import dev.modewise.internal.cp.CpMapping;
import dev.modewise.internal.cp.CpPresentation;
import dev.modewise.internal.model.Codec;
import dev.modewise.internal.model.Method;
import dev.modewise.internal.model.ModelContent;
import dev.modewise.internal.model.OrthonormalCodec;
import dev.modewise.internal.model.OrthonormalModel;
import dev.modewise.internal.sparsempca.SparseOptions;
import dev.modewise.internal.sparsempca.SparsePresentation;
import dev.modewise.internal.tucker.DenseOptions;
import dev.modewise.internal.tucker.OrthonormalMapping;
import dev.modewise.internal.tucker.OrthonormalPresentation;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.function.IntFunction;

/** The registry of methods. A new method is one more entry here. */
final class Methods {
  /**
   * One method.
   *
   * @param wrapper makes the public model of a content
   * @param ofRank makes the estimator with default options and one rank for all modes
   */
  private record Entry<M extends ModelContent<M>>(
      Family<M> family, Function<M, Decomposition> wrapper, IntFunction<Decomposer<?, ?>> ofRank) {
    Decomposition wrap(ModelContent<?> content) {
      return wrapper.apply(family.type().cast(content));
    }

    String label() {
      return family.codec().method().label();
    }
  }

  private static final List<Entry<?>> ALL =
      List.of(
          new Entry<>(
              orthonormal(DenseOptions.TUCKER, OrthonormalPresentation::new),
              TuckerModel::new,
              Tucker::ofRanks),
          new Entry<>(
              orthonormal(DenseOptions.MPCA, OrthonormalPresentation::new),
              MpcaModel::new,
              Mpca::ofRanks),
          new Entry<>(
              orthonormal(SparseOptions.SPARSE_MPCA, SparsePresentation::new),
              SparseMpcaModel::new,
              SparseMpca::ofRanks),
          new Entry<>(
              new Family<>(CpContent.class, new CpCodec(), CpMapping::new, CpPresentation::new),
              CpModel::new,
              Cp::ofRank));

  private Methods() {}

  private static Family<OrthonormalModel> orthonormal(
      Method method, Function<OrthonormalModel, Presentation> presentation) {
    return new Family<>(
        OrthonormalModel.class,
        new OrthonormalCodec(method),
        OrthonormalMapping::new,
        presentation);
  }

  static Decomposition wrap(ModelContent<?> content) {
    return entryOf(content).wrap(content);
  }

  static Fitted<?> fitted(ModelContent<?> content) {
    return entryOf(content).family().fitted(content);
  }

  static Map<String, Codec<?>> codecs() {
    return byLabel(entry -> entry.family().codec());
  }

  static Map<String, IntFunction<Decomposer<?, ?>>> estimators() {
    return byLabel(Entry::ofRank);
  }

  private static <T> Map<String, T> byLabel(Function<Entry<?>, T> part) {
    Map<String, T> parts = new LinkedHashMap<>();
    ALL.forEach(entry -> parts.put(entry.label(), part.apply(entry)));
    return parts;
  }

  private static Entry<?> entryOf(ModelContent<?> content) {
    String label = content.method().label();
    return ALL.stream()
        .filter(entry -> entry.label().equals(label))
        .findFirst()
        .orElseThrow(() -> new IllegalStateException(label + " is not registered"));
  }
}
