package dev.modewise.optim;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.IntFunction;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * An objective written as a paper prints it, in x1, x2, …, which run on through the blocks. Its
 * gradient is exact, by the chain rule.
 */
final class Formula implements Objective {
  private static final Pattern TOKEN = Pattern.compile("[\\d.]+([eE]-?\\d+)?|[a-z]+\\d*|\\S");

  /** Returns its value at x, and remembers what it needs to pass a derivative down. */
  private interface Node {
    double value(double[] x);

    void addGradient(double weight, double[] gradient);
  }

  private final List<String> tokens = new ArrayList<>();
  private final Node root;
  private int at;

  Formula(String text) {
    for (Matcher matcher = TOKEN.matcher(text); matcher.find(); ) {
      tokens.add(matcher.group());
    }
    root = sum();
    assertThat(at).as("tokens read of %s", text).isEqualTo(tokens.size());
  }

  /** Returns the sum of a term over i from 1 to a count. */
  static String sum(int count, IntFunction<String> term) {
    return IntStream.rangeClosed(1, count)
        .mapToObj(i -> "(" + term.apply(i) + ")")
        .collect(Collectors.joining("+", "(", ")"));
  }

  static String squares(int count, IntFunction<String> residual) {
    return sum(count, i -> "(" + residual.apply(i) + ")^2");
  }

  @Override
  public synchronized double value(double[][] x) {
    return root.value(Curvature.joined(x));
  }

  @Override
  public synchronized double[] gradient(double[][] x, int block) {
    double[] all = Curvature.joined(x);
    double[] gradient = new double[all.length];
    root.value(all);
    root.addGradient(1, gradient);
    int from = Arrays.stream(x, 0, block).mapToInt(part -> part.length).sum();
    return Arrays.copyOfRange(gradient, from, from + x[block].length);
  }

  private boolean takes(String token) {
    boolean found = at < tokens.size() && tokens.get(at).equals(token);
    at += found ? 1 : 0;
    return found;
  }

  private Node sum() {
    Node node = product();
    while (takes("+") || takes("-")) {
      node = new Operation(tokens.get(at - 1), node, product());
    }
    return node;
  }

  private Node product() {
    Node node = power();
    while (takes("*") || takes("/")) {
      node = new Operation(tokens.get(at - 1), node, power());
    }
    return node;
  }

  private Node power() {
    if (takes("-")) {
      return new Operation("-", new Leaf(-1, 0), power());
    }
    Node node = atom();
    return takes("^") ? new Operation("^", node, power()) : node;
  }

  private Node atom() {
    String token = tokens.get(at++);
    if (token.equals("(")) {
      Node inner = sum();
      assertThat(takes(")")).isTrue();
      return inner;
    }
    if (token.startsWith("x")) {
      return new Leaf(Integer.parseInt(token.substring(1)) - 1, 0);
    }
    return Character.isLetter(token.charAt(0))
        ? new Operation(token, atom(), new Leaf(-1, 0))
        : new Leaf(-1, Double.parseDouble(token));
  }

  private record Leaf(int variable, double constant) implements Node {
    @Override
    public double value(double[] x) {
      return variable < 0 ? constant : x[variable];
    }

    @Override
    public void addGradient(double weight, double[] gradient) {
      if (variable >= 0) {
        gradient[variable] += weight;
      }
    }
  }

  private static final class Operation implements Node {
    private final String name;
    private final Node left;
    private final Node right;

    /** The value, and its derivatives in the left and the right operand. */
    private double[] last = new double[3];

    Operation(String name, Node left, Node right) {
      this.name = name;
      this.left = left;
      this.right = right;
    }

    @Override
    public double value(double[] x) {
      double a = left.value(x);
      double b = right.value(x);
      last =
          switch (name) {
            case "+" -> new double[] {a + b, 1, 1};
            case "-" -> new double[] {a - b, 1, -1};
            case "*" -> new double[] {a * b, b, a};
            case "/" -> new double[] {a / b, 1 / b, -a / b / b};
            case "^" ->
                b == 2
                    ? new double[] {a * a, 2 * a, 0}
                    : new double[] {Math.pow(a, b), b * Math.pow(a, b - 1), 0};
            case "exp" -> new double[] {Math.exp(a), Math.exp(a), 0};
            case "log" -> new double[] {Math.log(a), 1 / a, 0};
            case "sin" -> new double[] {Math.sin(a), Math.cos(a), 0};
            case "cos" -> new double[] {Math.cos(a), -Math.sin(a), 0};
            case "atan" -> new double[] {Math.atan(a), 1 / (1 + a * a), 0};
            default -> throw new IllegalArgumentException(name);
          };
      return last[0];
    }

    @Override
    public void addGradient(double weight, double[] gradient) {
      left.addGradient(weight * last[1], gradient);
      right.addGradient(weight * last[2], gradient);
    }
  }
}
