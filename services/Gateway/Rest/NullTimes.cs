using System.Text;
using System.Text.Json;

namespace Sojourn.Gateway;

/// <summary>
/// Transcoding reads a JSON null as the field's default, which would put an event of unknown time at enrolment. As NaN
/// the time reaches Ingestion, which refuses that event and goes on with the others.
/// </summary>
internal static class NullTimes
{
    /// <summary>The depth of a time in { "events": [ { "seen": { "time": … } } ] }.</summary>
    private const int TimeDepth = 4;

    /// <summary>Rewrites a batch of events that is known to be valid JSON.</summary>
    public static byte[] AsNaN(ReadOnlySpan<byte> body)
    {
        while (body.StartsWith(Encoding.UTF8.Preamble))
            body = body[Encoding.UTF8.Preamble.Length..];

        using var rewritten = new MemoryStream(body.Length);
        var reader = new Utf8JsonReader(body);
        var copied = 0;
        while (reader.Read())
        {
            var isField = reader.TokenType == JsonTokenType.PropertyName && reader.CurrentDepth == TimeDepth;
            if (!isField || !reader.ValueTextEquals("time"u8))
                continue;

            reader.Read();
            if (reader.TokenType != JsonTokenType.Null)
                continue;

            rewritten.Write(body[copied..(int)reader.TokenStartIndex]);
            rewritten.Write("\"NaN\""u8);
            copied = (int)reader.BytesConsumed;
        }

        rewritten.Write(body[copied..]);
        return rewritten.ToArray();
    }
}
