<?xml version="1.0" encoding="UTF-8"?>
<!-- The requests that the server receives in TS 36.579-1 5.4.2B and TS 36.579-7 6.1.4. -->
<scenario name="receive">
  <recv request="REGISTER" optional="true" next="register"/>
  <recv request="PUBLISH" optional="true" next="publish">
    <action>
      <ereg regexp="access-token[^>]*>.mcdataString>test-token" search_in="body" check_it="true" assign_to="seen"/>
    </action>
  </recv>
  <recv request="MESSAGE">
    <action>
      <ereg regexp="^MESSAGE sip:mcdata-pf@example\.org SIP/2\.0" search_in="msg" check_it="true" assign_to="seen"/>
      <ereg regexp="Accept-Contact: \*;\+g\.3gpp\.mcdata\.sds;require;explicit" search_in="msg" check_it="true" assign_to="seen"/>
      <ereg regexp="Accept-Contact: \*;\+g\.3gpp\.icsi-ref=.urn%3Aurn-7%3A3gpp-service\.ims\.icsi\.mcdata\.sds.;require;explicit" search_in="msg" check_it="true" assign_to="seen"/>
      <ereg regexp="urn:urn-7:3gpp-service\.ims\.icsi\.mcdata\.sds" search_in="hdr" header="P-Preferred-Service:" check_it="true" assign_to="seen"/>
      <ereg regexp="calling-group-id[^>]*>.mcdataURI>sip:group-a@example\.org" search_in="body" check_it="true" assign_to="seen"/>
      <ereg regexp="controller-psi[^>]*>.mcdataURI>sip:mcdata-cf@example\.org" search_in="body" check_it="true" assign_to="seen"/>
      <ereg regexp="entry uri=.sip:user-b@example\.org" search_in="body" check_it="true" assign_to="seen"/>
    </action>
  </recv>
  <send next="end"><![CDATA[
    SIP/2.0 202 Accepted
    [last_Via:]
    [last_From:]
    [last_To:];tag=[call_number]
    [last_Call-ID:]
    [last_CSeq:]
    Content-Length: 0

  ]]></send>

  <label id="register"/>
  <send><![CDATA[
    SIP/2.0 401 Unauthorized
    [last_Via:]
    [last_From:]
    [last_To:];tag=[call_number]
    [last_Call-ID:]
    [last_CSeq:]
    WWW-Authenticate: Digest realm="example.org", nonce="47ebe028cda119c3", algorithm=MD5, qop="auth"
    Content-Length: 0

  ]]></send>
  <recv request="REGISTER">
    <action>
      <verifyauth username="user-a@example.org" password="test-password" assign_to="valid"/>
    </action>
  </recv>
  <nop test="valid" next="publish"/>
  <send next="end"><![CDATA[
    SIP/2.0 403 Forbidden
    [last_Via:]
    [last_From:]
    [last_To:];tag=[call_number]
    [last_Call-ID:]
    [last_CSeq:]
    Content-Length: 0

  ]]></send>

  <label id="publish"/>
  <send><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_From:]
    [last_To:];tag=[call_number]
    [last_Call-ID:]
    [last_CSeq:]
    Expires: 3600
    Content-Length: 0

  ]]></send>
  <label id="end"/>
  <nop/>
</scenario>
