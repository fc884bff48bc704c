using System.Buffers.Binary;
using System.Security.Cryptography;
using System.Text;

namespace Sojourn.Messages;

/// <summary>
/// SHA-256 over values in a fixed form: little-endian integers, IEEE doubles, and UTF-8 text after its length.
/// </summary>
public sealed class ContentHash : IDisposable
{
    private const long QuietNaN = 0x7FF8000000000000;

    private readonly IncrementalHash hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
    private readonly byte[] buffer = new byte[8192];
    private int used;

    /// <param name="kind">Keeps the ids of different kinds of thing apart.</param>
    public ContentHash(string kind) => Add(kind);

    public ContentHash Add(long value)
    {
        BinaryPrimitives.WriteInt64LittleEndian(Reserve(sizeof(long)), value);
        return this;
    }

    /// <summary>All NaNs hash alike, as do both zeros.</summary>
    public ContentHash Add(double value) =>
        Add(double.IsNaN(value) ? QuietNaN : BitConverter.DoubleToInt64Bits(value + 0.0));

    public ContentHash Add(string text)
    {
        var length = Encoding.UTF8.GetByteCount(text);
        Add(length);
        if (length <= buffer.Length)
        {
            Encoding.UTF8.GetBytes(text, Reserve(length));
            return this;
        }

        Flush();
        hash.AppendData(Encoding.UTF8.GetBytes(text));
        return this;
    }

    public ContentHash Add(IReadOnlyCollection<string> texts)
    {
        Add(texts.Count);
        foreach (var text in texts)
            Add(text);
        return this;
    }

    public ContentHash Add(IReadOnlyCollection<double> values)
    {
        Add(values.Count);
        foreach (var value in values)
            Add(value);
        return this;
    }

    /// <summary>
    /// A setting that is at its default is left out, so that a setting added later changes no earlier id.
    /// </summary>
    public ContentHash Setting(string name, double? value) => value is null ? this : Add(name).Add(value.Value);

    /// <inheritdoc cref="Setting(string, double?)"/>
    public ContentHash Setting(string name, string? value) => string.IsNullOrEmpty(value) ? this : Add(name).Add(value);

    /// <inheritdoc cref="Setting(string, double?)"/>
    public ContentHash Setting(string name, bool isOn) => isOn ? Add(name).Add(1) : this;

    public string Finish()
    {
        Flush();
        return Convert.ToHexStringLower(hash.GetHashAndReset());
    }

    /// <summary>The hash of what has been added, to which more can still be added.</summary>
    public string SoFar()
    {
        Flush();
        return Convert.ToHexStringLower(hash.GetCurrentHash());
    }

    public void Dispose() => hash.Dispose();

    private Span<byte> Reserve(int length)
    {
        if (used + length > buffer.Length)
            Flush();
        used += length;
        return buffer.AsSpan(used - length, length);
    }

    private void Flush()
    {
        hash.AppendData(buffer, 0, used);
        used = 0;
    }
}
