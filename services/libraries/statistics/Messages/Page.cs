using Sojourn.Estimation;

namespace Sojourn.Messages;

/// <summary>One page of a list that only grows at its end, so that an offset is a stable place in it.</summary>
public sealed record Page(int Offset, int Size)
{
    public const int Largest = 1000;

    private const int DefaultSize = 100;

    /// <summary>Beyond any list, and small enough that adding a page cannot overflow.</summary>
    private const int OffsetLimit = 1_000_000_000;

    /// <summary>One more than the page holds, which shows whether another follows.</summary>
    public string Sql => $"offset {Offset} limit {Size + 1}";

    public static Page Of(int size, string token)
    {
        var offset = 0;
        if (token is not "" && !(int.TryParse(token, out offset) && offset is >= 0 and < OffsetLimit))
            throw new InputException("The page token is not one that this server gave.");
        if (size < 0)
            throw new InputException("The page size cannot be negative.");
        return new(offset, size == 0 ? DefaultSize : Math.Min(size, Largest));
    }

    /// <summary>The page, from the rows that <see cref="Sql"/> selected.</summary>
    public (IEnumerable<T> Items, string NextToken) From<T>(IReadOnlyCollection<T> selected) =>
        (selected.Take(Size), selected.Count > Size ? $"{Offset + Size}" : "");

    public (IEnumerable<T> Items, string NextToken) Within<T>(IEnumerable<T> all) =>
        From([.. all.Skip(Offset).Take(Size + 1)]);
}
