namespace Sojourn.TrialFiles;

/// <summary>The kinds of value in Thrift's compact encoding, by their codes.</summary>
internal enum ThriftKind
{
    Stop,
    True,
    False,
    Byte,
    Int16,
    Int32,
    Int64,
    Double,
    Binary,
    List,
    Set,
    Map,
    Struct,
}

/// <summary>What a Thrift value must be.</summary>
/// <param name="Parts">A list's item, or a structure's fields from id 1 on, with null for an id that is unused.</param>
internal sealed record ThriftShape(ThriftKind Kind, params ThriftShape?[] Parts)
{
    /// <summary>Null for a field that is not known, which may be of any kind.</summary>
    public ThriftShape? Field(long id) => id >= 1 && id <= Parts.Length ? Parts[id - 1] : null;

    /// <summary>Whole numbers of all widths are encoded alike.</summary>
    public bool Allows(ThriftKind kind) =>
        kind switch
        {
            ThriftKind.False => Kind is ThriftKind.True,
            ThriftKind.Int16 or ThriftKind.Int32 => Kind is ThriftKind.Int64,
            _ => Kind == kind,
        };
}
