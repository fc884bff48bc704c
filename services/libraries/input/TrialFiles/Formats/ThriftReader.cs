namespace Sojourn.TrialFiles;

/// <summary>
/// Walks Thrift's compact encoding, in which Parquet describes itself, and keeps only the whole numbers. It makes no
/// room for a list or a text, so a false length ends in an <see cref="InvalidDataException"/> and costs nothing.
/// </summary>
internal sealed class ThriftReader(ArraySegment<byte> bytes)
{
    /// <summary>Parquet's own structures go less than half as deep.</summary>
    private const int DeepestNesting = 20;

    /// <summary>In a list's first byte, this count means that the true one follows.</summary>
    private const int LongList = 15;

    public int Position { get; private set; }

    /// <summary>The numbers of a structure, by the ids of the fields that lead to them, as in "5.1".</summary>
    public Dictionary<string, long> ReadStruct(ThriftShape shape)
    {
        Dictionary<string, long> numbers = [];
        ReadFields(shape, numbers, prefix: "", depth: 0);
        return numbers;
    }

    public void SkipStruct(ThriftShape shape) => ReadFields(shape, numbers: null, prefix: "", depth: 0);

    /// <summary>Seven bits a byte, the lowest first. The top bit says that more follow.</summary>
    public ulong ReadUnsigned()
    {
        ulong number = 0;
        for (var shift = 0; shift < 64; shift += 7)
        {
            var next = ReadByte();
            number |= (ulong)(next & 0x7F) << shift;
            if (next < 0x80)
                return number;
        }

        throw new InvalidDataException("A number does not end.");
    }

    private void ReadFields(ThriftShape? shape, Dictionary<string, long>? numbers, string prefix, int depth)
    {
        long id = 0;
        while (ReadByte() is var header and not 0)
        {
            // The upper half is the step from the last id, or 0 if the id is written out.
            id = header >> 4 == 0 ? ReadSigned() : id + (header >> 4);
            if (id is < 0 or > short.MaxValue)
                throw new InvalidDataException($"A field cannot have the id {id}.");

            var kind = (ThriftKind)(header & 0x0F);
            var field = shape?.Field(id);
            RequireKind(field, kind);
            if (numbers is not null && kind is ThriftKind.Int16 or ThriftKind.Int32 or ThriftKind.Int64)
                numbers[$"{prefix}{id}"] = ReadSigned();
            else if (numbers is not null && kind is ThriftKind.Struct && depth == 0)
                ReadFields(field, numbers, $"{id}.", depth + 1);
            else if (kind is ThriftKind.True or ThriftKind.False)
                numbers?[$"{prefix}{id}"] = kind is ThriftKind.True ? 1 : 0;
            else
                SkipValue(field, kind, depth + 1);
        }
    }

    private static void RequireKind(ThriftShape? shape, ThriftKind kind)
    {
        if (shape is not null && !shape.Allows(kind))
            throw new InvalidDataException($"A value is of the kind {kind}, and must be {shape.Kind}.");
    }

    private void SkipValue(ThriftShape? shape, ThriftKind kind, int depth)
    {
        if (depth > DeepestNesting)
            throw new InvalidDataException("The structures are nested too deeply.");

        switch (kind)
        {
            case ThriftKind.True or ThriftKind.False:
                // No footer or page header has one, and Parquet.Net loses its place when it skips one.
                throw new InvalidDataException("There is a list of flags.");
            case ThriftKind.Byte:
                Skip(1);
                break;
            case ThriftKind.Int16 or ThriftKind.Int32 or ThriftKind.Int64:
                ReadUnsigned();
                break;
            case ThriftKind.Double:
                Skip(sizeof(double));
                break;
            case ThriftKind.Binary:
                Skip(ReadUnsigned());
                break;
            case ThriftKind.List or ThriftKind.Set:
                SkipList(shape?.Parts[0], depth);
                break;
            case ThriftKind.Struct:
                ReadFields(shape, numbers: null, prefix: "", depth);
                break;
            default:
                throw new InvalidDataException($"Parquet has no value of the kind {kind}.");
        }
    }

    private void SkipList(ThriftShape? itemShape, int depth)
    {
        var header = ReadByte();
        var count = header >> 4 == LongList ? ReadUnsigned() : (ulong)(header >> 4);
        var kind = (ThriftKind)(header & 0x0F);

        // Some writers give no kind for an empty list.
        if (count > 0)
            RequireKind(itemShape, kind);
        for (ulong item = 0; item < count; item++)
            SkipValue(itemShape, kind, depth + 1);
    }

    /// <summary>The lowest bit is the sign.</summary>
    private long ReadSigned()
    {
        var number = ReadUnsigned();
        return (long)(number >> 1) ^ -(long)(number & 1);
    }

    private byte ReadByte()
    {
        Skip(1);
        return bytes[Position - 1];
    }

    private void Skip(ulong count)
    {
        if (count > (ulong)(bytes.Count - Position))
            throw new InvalidDataException("A value runs past the end.");
        Position += (int)count;
    }
}
