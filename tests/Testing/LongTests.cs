using System.Runtime.CompilerServices;
using Xunit;

namespace Sojourn.Testing;

/// <summary>Downloads, repeated kills and long simulations, which run only on request, as in .ci/run.</summary>
public static class LongTests
{
    private const string Variable = "SOJOURN_LONG_TESTS";

    public static bool AreOn => Environment.GetEnvironmentVariable(Variable) == "true";

    /// <summary>Null if they are to run.</summary>
    internal static string? SkipReason => AreOn ? null : $"A long test, which needs {Variable}=true.";
}

/// <summary>A fact among the <see cref="LongTests"/>.</summary>
public sealed class LongFactAttribute : FactAttribute
{
    public LongFactAttribute(
        [CallerFilePath] string? sourceFilePath = null,
        [CallerLineNumber] int sourceLineNumber = -1
    )
        : base(sourceFilePath, sourceLineNumber) => Skip = LongTests.SkipReason;
}

/// <summary>A theory among the <see cref="LongTests"/>.</summary>
public sealed class LongTheoryAttribute : TheoryAttribute
{
    public LongTheoryAttribute(
        [CallerFilePath] string? sourceFilePath = null,
        [CallerLineNumber] int sourceLineNumber = -1
    )
        : base(sourceFilePath, sourceLineNumber) => Skip = LongTests.SkipReason;
}
