<?xml version="1.0" encoding="UTF-8"?>
<!-- Steps 1 and 2 of TS 36.579-7 6.1.4, with the calling user that the table leaves out. -->
<scenario name="send">
  <send retrans="500"><![CDATA[
    MESSAGE sip:user-a@[remote_ip]:[remote_port] SIP/2.0
    v: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    f: <sip:mcdata-pf@example.org>;tag=[call_number]
    t: <sip:user-a@example.org>
    Call-ID: [call_id]
    CSeq: 1 MESSAGE
    a: *;+g.3gpp.mcdata.sds;require;explicit
    a: *;+g.3gpp.icsi-ref="urn%3aurn-7%3a3gpp-service.ims.icsi.mcdata.sds";require;explicit
    P-Asserted-Service: urn:urn-7:3gpp-service.ims.icsi.mcdata.sds
    Content-Type: multipart/mixed;boundary=b.1
    Content-Length: [len]

    --b.1
    Content-Type: application/vnd.3gpp.mcdata-info+xml

    <m:mcdatainfo xmlns:m="urn:3gpp:ns:mcdataInfo:1.0"><m:mcdata-Params>
    <m:request-type>group-sds</m:request-type>
    <m:mcdata-request-uri><m:mcdataURI>sip:user-a@example.org</m:mcdataURI></m:mcdata-request-uri>
    <m:mcdata-calling-user-id><m:mcdataURI>sip:user-b@example.org</m:mcdataURI></m:mcdata-calling-user-id>
    <m:mcdata-calling-group-id><m:mcdataURI>sip:group-a@example.org</m:mcdataURI></m:mcdata-calling-group-id>
    <m:mcdata-controller-psi><m:mcdataURI>sip:mcdata-cf@example.org</m:mcdataURI></m:mcdata-controller-psi>
    </m:mcdata-Params></m:mcdatainfo>
    --b.1
    Content-Type: application/vnd.3gpp.mcdata-payload

    [file name="payload.bin"]
    --b.1
    Content-Type: application/vnd.3gpp.mcdata-signalling

    [file name="signalling.bin"]
    --b.1--
  ]]></send>
  <recv response="200"/>
</scenario>
