using Sojourn.Estimation;
using Xunit;

namespace Sojourn.Testing;

public static class Expect
{
    /// <summary>The action is refused as bad input, with a message that has all the given pieces.</summary>
    public static void Refusal(Func<object?> action, params string[] pieces) =>
        Mentions(Assert.Throws<InputException>(action).Message, pieces);

    public static void Mentions(string text, params string[] pieces) =>
        Assert.All(pieces, piece =>
            Assert.True(text.Contains(piece, StringComparison.Ordinal), $"'{piece}' is not in: {text}")
        );

    public static void Close(IEnumerable<double> expected, IEnumerable<double> actual, double tolerance)
    {
        Assert.Equal(expected.Count(), actual.Count());
        foreach (var (wanted, found) in expected.Zip(actual))
            Assert.Equal(wanted, found, tolerance);
    }
}
